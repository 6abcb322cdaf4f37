"""The hardware of `golden.filters.detector.arithmetic.Logarithm`."""

from functools import partial
from operator import add

from amaranth import Cat, Mux, Value

from ....golden.filters.detector.arithmetic import SHIFTS, Logarithm
from ....golden.frames import Array
from ...blocks.pipeline import Pipeline, Timed

#: For a longer shift, the test for room takes a cycle of its own.
_QUICK_SHIFT = 2


def depth_of(pipe: Pipeline, iq: list[Timed], logarithm: Logarithm) -> Timed:
    """How far their power lies below the most that it can be."""
    sizes, shift = _normalised(pipe, iq, logarithm)
    squares = [_looked_up(pipe, "square", logarithm.squares, size) for size in sizes]
    power = pipe.register("power", add, *squares)
    fine = _looked_up(pipe, "logarithm", logarithm.table, power[-logarithm.table_bits :])

    def with_shift(level: Value, shifted_by: Value) -> Value:
        return level + shifted_by.shift_left(logarithm.log_frac + 1)

    return pipe.register("depth", with_shift, fine, shift, shape=logarithm.level_bits)


def _looked_up(pipe: Pipeline, name: str, table: Array, index: Timed) -> Timed:
    rom = pipe.ram(f"{name}s", int(table.max()).bit_length(), len(table), table.tolist())
    return pipe.read(name, rom, index)


def _normalised(pipe: Pipeline, iq: list[Timed], logarithm: Logarithm) -> tuple[list[Timed], Timed]:
    def size_of(word: Value) -> Value:
        return word[:-1] ^ word[-1].replicate(len(word) - 1)

    sizes = [pipe.register("size", size_of, each) for each in iq]
    taken: list[Timed] = []
    for index, step in enumerate(SHIFTS):
        tops = [size[-step:] for size in sizes]
        make = pipe.register if step > _QUICK_SHIFT else pipe.wire
        has_room = make(f"room{step}", lambda *top: Cat(top) == 0, *tops)
        # Lower bits cannot reach the top by the shifts that are left.
        kept = logarithm.magnitude_bits + sum(SHIFTS[index + 1 :])
        shift = partial(_shifted, step=step, kept=kept)
        sizes = [pipe.register("size", shift, size, has_room) for size in sizes]
        taken.insert(0, has_room)
    return sizes, pipe.join("shift", taken)


def _shifted(word: Value, has_room: Value, step: int, kept: int) -> Value:
    def top(shift: int) -> Value:
        return word.shift_left(kept + shift)[len(word) : len(word) + kept]

    return Mux(has_room, top(step), top(0))
