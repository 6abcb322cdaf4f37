"""A core's settings: constants, or a port to registers and tables."""

from dataclasses import dataclass
from itertools import groupby

from amaranth import Cat, Const, Signal, Value

from ...golden.frames import MAX_SIDE
from ..blocks.pipeline import Pipeline, Timed
from ..blocks.primitives import Ram
from ..registers import Entry, RegisterMap


@dataclass(frozen=True)
class Extent:
    """The width or the height of the frame in progress."""

    value: Value
    #: Bit n: the value is n + 1.
    is_small: Value


class Settings:
    """Settings that are constants.

    The framer drives `between_frames`, and may start a frame only while `settled`. The output
    buffer drives `drained`.
    """

    def __init__(self, pipe: Pipeline, registers: RegisterMap) -> None:
        self._pipe = pipe
        self.between_frames = pipe.signal("between_frames", init=1, reset=True)
        self.drained = pipe.signal("drained")
        self.width = self._extent(registers["width"], registers.max_width, small=1)
        self.height = self._extent(registers["height"], MAX_SIDE, small=2)
        self._held: dict[str, Value | Ram] = {
            entry.name: self._table(entry) if entry.is_table else self._register(entry)
            for entry in registers
            if entry.name not in ("width", "height")
        }
        self.size_is_legal, self.settled = self._conditions()

    def register(self, name: str) -> Value:
        return self._held[name]

    def look_up(self, name: str, index: Timed) -> Timed:
        """Read a table. It has one read port."""
        return self._pipe.read("entry", self._held[name], index)

    def _extent(self, entry: Entry, most: int, small: int) -> Extent:
        (value,) = entry.words
        return Extent(Const(value), Const(_small_bit(value, small), small))

    def _register(self, entry: Entry) -> Value:
        return Const(entry.words[0], entry.bits)

    def _table(self, entry: Entry) -> Ram:
        return self._pipe.ram(entry.name, entry.bits, len(entry.words), entry.words)

    def _conditions(self) -> tuple[Value, Value]:
        # As long a wait as a port's, so that every kind of core has the same timing.
        settled = self._pipe.signal("settled", reset=True)
        self._pipe.m.d.sync += settled.eq(self.between_frames)
        return Const(1), settled


def _small_bit(value: int, small: int) -> int:
    return 1 << value - 1 if value <= small else 0


class SettingsPort(Settings):
    """Decodes writes. A frame uses the registers written before its first handshake.

    A register that kernels read changes only once the core is drained, so no pixel in flight sees
    two values and no kernel needs a copy of its own.
    """

    def __init__(
        self, pipe: Pipeline, registers: RegisterMap, address: Value, data: Value, write: Value
    ) -> None:
        self._address, self._write = address, write
        m = pipe.m
        self._commit = pipe.signal("commit")
        self._data = pipe.signal("data", max(entry.bits for entry in registers))
        self._below_four = pipe.signal("below_four")
        m.d.sync += [self._data.eq(data), self._below_four.eq(data[2 : MAX_SIDE.bit_length()] == 0)]
        self._kernel_writes: list[Value] = []
        self._legal: list[Value] = []
        super().__init__(pipe, registers)

    def _conditions(self) -> tuple[Value, Value]:
        pipe, write = self._pipe, self._write
        wrote = pipe.signal("wrote", init=1, reset=True)
        uncommitted = pipe.signal("uncommitted", reset=True)
        changing = pipe.signal("changing", init=1, reset=True)
        pipe.m.d.sync += [
            self._commit.eq(self.between_frames & self.drained),
            wrote.eq(write),
            uncommitted.eq(Cat(self._kernel_writes).any() | uncommitted & ~self._commit),
            changing.eq(write | wrote | uncommitted | ~self.between_frames),
        ]
        legal = self._latch("size_is_legal", Cat(self._legal).all(), 1, self.between_frames)
        return legal, pipe.named("settled", ~changing & ~write)

    def _selected(self, entry: Entry) -> Signal:
        selected = self._pipe.signal(f"write_{entry.name}", reset=True)
        self._pipe.m.d.sync += selected.eq(self._write & entry.selected_by(self._address))
        return selected

    def _latch(self, name: str, value: Value, init: int, enable: Value) -> Signal:
        latch = self._pipe.signal(name, len(value), init=int(init), reset=True)
        with self._pipe.m.If(enable):
            self._pipe.m.d.sync += latch.eq(value)
        return latch

    def _shadowed(self, name: str, value: Value, init: int, write: Value, apply: Value) -> Signal:
        return self._latch(name, self._latch(f"{name}_pending", value, init, write), init, apply)

    def _extent(self, entry: Entry, most: int, small: int) -> Extent:
        word, init, write = self._data[: entry.bits], entry.words[0], self._selected(entry)
        name, idle = entry.name, self.between_frames
        is_small = Cat(self._below_four & (word[:2] == n + 1) for n in range(small))
        is_legal = (~self._below_four | word[:2].any()) & _at_most(word, most)
        self._legal.append(self._latch(f"{name}_is_legal", is_legal, 1, write))
        return Extent(
            self._shadowed(name, word[: most.bit_length()], init, write, idle),
            self._shadowed(f"{name}_is_small", is_small, _small_bit(init, small), write, idle),
        )

    def _register(self, entry: Entry) -> Value:
        write = self._selected(entry)
        self._kernel_writes.append(write)
        word = self._data[: entry.bits]
        return self._shadowed(entry.name, word, entry.words[0], write, self._commit)

    def _table(self, entry: Entry) -> Ram:
        ram = super()._table(entry)
        index = self._pipe.signal(f"{entry.name}_index", len(ram.write_address))
        self._pipe.m.d.sync += index.eq(self._address)
        self._pipe.m.d.comb += [
            ram.write_address.eq(index),
            ram.write_data.eq(self._data),
            ram.write_enable.eq(self._selected(entry)),
        ]
        return ram


def _at_most(word: Value, limit: int) -> Value:
    """`word <= limit` as plain logic, which for a constant is smaller than a carry chain."""
    result = Value.cast(1)
    for ones, positions in groupby(range(len(word)), lambda position: limit >> position & 1):
        run = Cat(word[position] for position in positions)
        result = ~run.all() | result if ones else ~run.any() & result
    return result


class KernelSettings:
    """One stage's view of the port, by the names that its bit-true model declared."""

    def __init__(self, port: Settings, prefix: str) -> None:
        self._port, self._prefix = port, prefix

    def register(self, name: str) -> Value:
        return self._port.register(f"{self._prefix}_{name}")

    def look_up(self, name: str, index: Timed) -> Timed:
        return self._port.look_up(f"{self._prefix}_{name}", index)
