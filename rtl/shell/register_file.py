"""A core's settings: registers behind a write port, or constants."""

from typing import Any

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.frames import MAX_SIDE, Size
from ..blocks.adders import at_most
from ..interface.registers import Entry, RegisterMap
from ..stream.settings import frame_control, register_ports, table_ports, write_port


class _Settings(wiring.Component):
    def __init__(self, registers: RegisterMap, largest: Size) -> None:
        self.largest = largest
        self._map = registers
        self._for_stages = [entry for entry in registers if entry.name not in ("width", "height")]
        super().__init__(
            {
                "write": In(write_port()),
                "drained": In(1),
                "frame": Out(frame_control(largest)),
                "registers": Out(register_ports(self._for_stages)),
                "tables": Out(table_ports(self._for_stages)),
            }
        )


class ConstantSettings(_Settings):
    """The ports and the timing of a `RegisterFile`, with every value fixed. Writes are ignored."""

    def __init__(self, registers: RegisterMap) -> None:
        super().__init__(registers, registers.size)

    def elaborate(self, platform: Any) -> Module:
        m, frame, (width, height) = Module(), self.frame, self._map.size
        m.d.comb += [
            frame.width.eq(width),
            frame.height.eq(height),
            frame.small_width.eq(_small_bits(width, len(frame.small_width))),
            frame.small_height.eq(_small_bits(height, len(frame.small_height))),
            frame.size_is_legal.eq(1),
        ]
        m.d.sync += frame.settled.eq(frame.between_frames)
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

    Ports:
        write: The settings port.
        drained: No pixel is in the stages.
        frame: The frame's size, and the handshake with the framer.
        registers: `bypass` and each stage's registers, by their names in the map.
        tables: A write port to each stage's tables, likewise.
    """

    def __init__(self, registers: RegisterMap) -> None:
        super().__init__(registers, Size(registers.max_width, MAX_SIDE))

    def elaborate(self, platform: Any) -> Module:
        m, write, idle = Module(), self.write, self.frame.between_frames
        data = Signal(max(entry.bits for entry in self._map), reset_less=True)
        m.d.sync += data.eq(write.data)
        selected = {entry.name: Signal(name=f"write_{entry.name}") for entry in self._map}
        for entry in self._map:
            m.d.sync += selected[entry.name].eq(write.en & entry.selected_by(write.addr))
        self._hold_size(m, data, selected)

        commit = Signal(reset_less=True)
        stage_writes = []
        for entry in self._for_stages:
            written = selected[entry.name]
            if entry.is_table:
                self._pass_to_table(m, entry, data, written)
            else:
                value = _shadowed(
                    m, entry.name, data[: entry.bits], entry.words[0], written, commit
                )
                m.d.comb += getattr(self.registers, entry.name).eq(value)
                stage_writes.append(written)

        wrote = Signal(init=1)
        uncommitted = Signal()
        changing = Signal(init=1)
        m.d.sync += [
            commit.eq(idle & self.drained),
            wrote.eq(write.en),
            uncommitted.eq(Cat(stage_writes).any() | (uncommitted & ~commit)),
            changing.eq(write.en | wrote | uncommitted | ~idle),
        ]
        m.d.comb += self.frame.settled.eq(~changing & ~write.en)
        return m

    def _hold_size(self, m: Module, data: Value, selected: dict[str, Signal]) -> None:
        frame, idle = self.frame, self.frame.between_frames
        word = data[: MAX_SIDE.bit_length()]
        below_four = Signal(reset_less=True)
        m.d.sync += below_four.eq(self.write.data[2 : len(word)] == 0)

        legal_sides = []
        sides = zip(("width", "height"), self._map.size, self.largest, strict=True)
        for side, initial, most in sides:
            written, port = selected[side], getattr(frame, side)
            m.d.comb += port.eq(_shadowed(m, side, word[: len(port)], initial, written, idle))
            small = getattr(frame, f"small_{side}")
            is_small = Cat(below_four & (word[:2] == n + 1) for n in range(len(small)))
            at_reset = _small_bits(initial, len(small))
            m.d.comb += small.eq(_shadowed(m, f"small_{side}", is_small, at_reset, written, idle))
            is_legal = (~below_four | word[:2].any()) & at_most(word, most)
            legal_sides.append(_register(m, f"{side}_is_legal", is_legal, 1, written))
        both = _register(m, "size_is_legal", Cat(legal_sides).all(), 1, idle)
        m.d.comb += frame.size_is_legal.eq(both)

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
