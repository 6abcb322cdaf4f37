"""A core's settings: registers behind a write port, or constants."""

from typing import Any

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.frames import MAX_SIDE, Size
from ..blocks.adders import at_most
from ..design.registers import Entry, RegisterMap
from ..design.timing import beats_in
from ..stream.settings import frame_control, register_ports, table_ports, write_port

#: More lie too far apart to be decoded in one cycle. Their addresses' two halves are, and a gate
#: beside each register joins them.
_FEW_REGISTERS, _COLUMN_BITS = 40, 3


class _Settings(wiring.Component):
    def __init__(self, registers: RegisterMap, largest: Size, lanes: int) -> None:
        #: The largest frame, in beats and lines.
        self.largest = Size(beats_in(largest.width, lanes), largest.height)
        self._map, self._lanes = registers, lanes
        self._for_stages = [entry for entry in registers if entry.name not in ("width", "height")]
        self._initial = Size(beats_in(registers.size.width, lanes), registers.size.height)
        self._initial_last_lane = (registers.size.width - 1) % lanes
        super().__init__(
            {
                "write": In(write_port()),
                "drained": In(1),
                "slowed": In(1),
                "frame": Out(frame_control(self.largest, lanes)),
                "registers": Out(register_ports(self._for_stages)),
                "tables": Out(table_ports(self._for_stages)),
            }
        )


class ConstantSettings(_Settings):
    """The ports and the timing of a `RegisterFile`, with every value fixed. Writes are ignored."""

    def __init__(self, registers: RegisterMap, lanes: int = 1, *, overlaps: bool = False) -> None:
        self._overlaps = overlaps
        super().__init__(registers, registers.size, lanes)

    def elaborate(self, platform: Any) -> Module:
        m, frame, (width, height) = Module(), self.frame, self._initial
        m.d.comb += [
            frame.width.eq(width),
            frame.height.eq(height),
            frame.small_width.eq(_small_bits(width, len(frame.small_width))),
            frame.small_height.eq(_small_bits(height, len(frame.small_height))),
            frame.size_is_legal.eq(1),
        ]
        if self._lanes > 1:
            m.d.comb += frame.last_lane.eq(self._initial_last_lane)
        may_start = frame.between_frames | ~self.slowed if self._overlaps else frame.between_frames
        m.d.sync += frame.settled.eq(may_start)
        for entry in self._for_stages:
            if not entry.is_table:
                m.d.comb += getattr(self.registers, entry.name).eq(entry.words[0])
        return m


class RegisterFile(_Settings):
    """Decodes writes, so that a frame uses the registers written before its first handshake.

    Each register has a shadow that takes the write. The size is copied from it between frames.
    The rest are copied only once the core is drained as well, so no pixel in flight sees two
    values, and no stage needs a copy of its own. A table's word is passed on a cycle after its
    write. It takes one write per clock.

    Args:
        registers: The addresses, and the values after reset.
        lanes: Pixels in a beat. The width is written in pixels, and passed on in beats.
        overlaps: Whether a frame may start before `frame.between_frames`, if nothing was written.
        size_waits: Whether a write to the size holds a frame back until the core is drained, too.

    Ports:
        write: The settings port.
        drained: No pixel is in the stages.
        slowed: Frames are being slowed, or have got out of step, and so cannot overlap.
        frame: The frame's size, and the handshake with the framer.
        registers: `bypass` and each stage's registers, by their names in the map.
        tables: A write port to each stage's tables, likewise.
    """

    def __init__(
        self,
        registers: RegisterMap,
        lanes: int = 1,
        *,
        overlaps: bool = False,
        size_waits: bool = False,
    ) -> None:
        self._overlaps, self._size_waits = overlaps, size_waits
        super().__init__(registers, Size(registers.max_width, MAX_SIDE), lanes)

    def elaborate(self, platform: Any) -> Module:
        m, write, idle = Module(), self.write, self.frame.between_frames
        data = Signal(max(entry.bits for entry in self._map), reset_less=True)
        m.d.sync += data.eq(write.data)
        selected, register_writes = self._decode(m)
        self._hold_size(m, data, selected)

        commit = Signal(reset_less=True)
        stage_writes = [selected["width"], selected["height"]] * self._size_waits + register_writes
        for entry in self._for_stages:
            written = selected[entry.name]
            if entry.is_table:
                self._pass_to_table(m, entry, data, written)
            else:
                value = _shadowed(
                    m, entry.name, data[: entry.bits], entry.words[0], written, commit
                )
                m.d.comb += getattr(self.registers, entry.name).eq(value)

        wrote = Signal(init=1)
        uncommitted = Signal()
        changing = Signal(init=1)
        waits_for_idle: Value = ~idle
        if self._overlaps:
            wrote_in_frame = Signal()
            waits_for_idle &= wrote_in_frame | self.slowed
            m.d.sync += wrote_in_frame.eq(wrote | (wrote_in_frame & ~idle))
        m.d.sync += [
            commit.eq(idle & self.drained),
            wrote.eq(write.en),
            uncommitted.eq(Cat(stage_writes).any() | (uncommitted & ~commit)),
            changing.eq(write.en | wrote | uncommitted | waits_for_idle),
        ]
        m.d.comb += self.frame.settled.eq(~changing & ~write.en)
        return m

    def _decode(self, m: Module) -> tuple[dict[str, Signal], list[Signal]]:
        """Flags for the cycle after a write: each entry's, and some for any stage's register."""
        write, registers = self.write, [each for each in self._for_stages if not each.is_table]
        selected = {entry.name: Signal(name=f"write_{entry.name}") for entry in self._map}
        in_grid = registers if len(registers) > _FEW_REGISTERS else []
        for entry in (each for each in self._map if each not in in_grid):
            m.d.sync += selected[entry.name].eq(write.en & entry.selected_by(write.addr))
        if not in_grid:
            return selected, [selected[entry.name] for entry in registers]

        places = {entry.name: divmod(entry.address, 1 << _COLUMN_BITS) for entry in in_grid}
        rows = {row: Signal(name=f"write_row{row}") for row, _ in places.values()}
        columns = Signal(1 << _COLUMN_BITS, name="write_column")
        any_register = Signal(name="write_any_register")
        m.d.sync += [
            *(flag.eq(write.en & (write.addr[_COLUMN_BITS:] == row)) for row, flag in rows.items()),
            columns.eq(Cat(write.addr[:_COLUMN_BITS] == n for n in range(len(columns)))),
            any_register.eq(write.en & Cat(e.selected_by(write.addr) for e in in_grid).any()),
        ]
        m.d.comb += [selected[name].eq(rows[row] & columns[n]) for name, (row, n) in places.items()]
        return selected, [any_register]

    def _hold_size(self, m: Module, data: Value, selected: dict[str, Signal]) -> None:
        frame, idle = self.frame, self.frame.between_frames
        word = data[: MAX_SIDE.bit_length()]
        below_four = Signal(reset_less=True)
        m.d.sync += below_four.eq(self.write.data[2 : len(word)] == 0)

        legal_sides = []
        sides = zip(
            ("width", "height"), self._initial, (self._map.max_width, MAX_SIDE), strict=True
        )
        for side, initial, most in sides:
            written, port = selected[side], getattr(frame, side)
            small = getattr(frame, f"small_{side}")
            if side == "width" and self._lanes > 1:
                length = self._in_beats(m, written)
                is_small = Cat(length == n + 1 for n in range(len(small)))
            else:
                length = word[: len(port)]
                is_small = Cat(below_four & (word[:2] == n + 1) for n in range(len(small)))
            m.d.comb += port.eq(_shadowed(m, side, length, initial, written, idle))
            at_reset = _small_bits(initial, len(small))
            m.d.comb += small.eq(_shadowed(m, f"small_{side}", is_small, at_reset, written, idle))
            is_legal = (~below_four | word[:2].any()) & at_most(word, most)
            legal_sides.append(_register(m, f"{side}_is_legal", is_legal, 1, written))
        both = _register(m, "size_is_legal", Cat(legal_sides).all(), 1, idle)
        m.d.comb += frame.size_is_legal.eq(both)

    def _in_beats(self, m: Module, written: Value) -> Value:
        """Hold the lane in which a line of the written width ends, and return its beats."""
        frame, lane_bits = self.frame, len(self.frame.last_lane)
        rounded_up = Signal(lane_bits + len(frame.width), reset_less=True)
        m.d.sync += rounded_up.eq(
            self.write.data[: self._map.max_width.bit_length()] + (self._lanes - 1)
        )
        last_lane, beats = rounded_up[:lane_bits], rounded_up[lane_bits:]
        at_reset, idle = self._initial_last_lane, frame.between_frames
        m.d.comb += frame.last_lane.eq(
            _shadowed(m, "last_lane", last_lane, at_reset, written, idle)
        )
        return beats

    def _pass_to_table(self, m: Module, entry: Entry, data: Value, written: Value) -> None:
        port = getattr(self.tables, entry.name)
        index = Signal(len(port.addr), name=f"{entry.name}_index", reset_less=True)
        m.d.sync += index.eq(self.write.addr)
        m.d.comb += [port.addr.eq(index), port.data.eq(data), port.en.eq(written)]


def _small_bits(side: int, count: int) -> int:
    return 1 << (side - 1) if side <= count else 0


def _register(m: Module, name: str, value: Value, init: int, enable: Value) -> Signal:
    register = Signal(len(value), name=name, init=int(init))
    with m.If(enable):
        m.d.sync += register.eq(value)
    return register


def _shadowed(m: Module, name: str, value: Value, init: int, write: Value, copy: Value) -> Signal:
    return _register(m, name, _register(m, f"{name}_shadow", value, init, write), init, copy)
