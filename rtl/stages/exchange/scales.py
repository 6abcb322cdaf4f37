"""The hardware of `golden.arithmetic.companding`."""

from collections.abc import Callable
from typing import Any

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....golden.arithmetic.companding import (
    DIGIT_BITS,
    HEADROOM_SHIFT,
    OUTPUT_FRACTION,
    Compander,
)
from ...blocks.curves import interpolate
from ...blocks.families import primitives_of
from ...blocks.multiplier import multiply
from ...blocks.pipeline import Pipeline, Timed
from ...design.target import Target
from ...design.timing import Timing
from .beats import beat_stream

#: A lean conversion keeps one register in so many.
_LEAN_STEPS = 3


class Conversion(wiring.Component):
    """Applies a function to each word, at one beat per clock. Its `latency` is the function's.

    Ports:
        i, o: Beats.
        bypass: While it is high, the low `bits` of each word pass unchanged.
    """

    def __init__(
        self,
        function: Callable[[Pipeline, Timed], Timed],
        widths: tuple[int, int],
        bits: int,
        target: Target,
        *,
        lean: bool,
    ) -> None:
        given, made = (beat_stream(width, target) for width in widths)
        super().__init__({"i": In(given), "o": Out(made), "bypass": In(1)})
        self._module = m = Module()
        with Pipeline(m, primitives_of(target.family), delays_in_ram=False) as pipe:
            results = []
            for word in Timed(self.i.data, "word", 0).split(target.lanes):
                with pipe.merging(_LEAN_STEPS if lean else 1):
                    converted = function(pipe, word)
                choices = converted, word[:bits]
                results.append(
                    pipe.register("result", self._unless_bypassed, *choices, shape=widths[1])
                )
            result = pipe.join("results", results)
            valid = Timed(self.i.valid, "valid", 0, control=True)
            marks = Timed(self.i.marks.as_value(), "marks", 0)
            m.d.comb += [
                self.o.data.eq(result.value),
                self.o.valid.eq(pipe.at(valid, result.cycle)),
                self.o.marks.eq(pipe.at(marks, result.cycle)),
            ]
        self.latency = Timing(0, result.cycle)

    def elaborate(self, platform: Any) -> Module:
        return self._module

    def _unless_bypassed(self, converted: Value, sample: Value) -> Value:
        return Mux(self.bypass, sample, converted)


def power_of(scales: Compander, pipe: Pipeline, sample: Timed) -> Timed:
    raised = pipe.register(
        "raised", lambda x: x.shift_left(scales.widening) + scales.pedestal, sample
    )
    return multiply(pipe, "square", raised, raised)[scales.power_shift :][: scales.power_bits]


def root_of(scales: Compander, pipe: Pipeline, power: Timed) -> Timed:
    curve, counts = scales.root_curve, range(scales.most_digits + 1)

    def count_zero_digits(word: Value) -> Value:
        count: Value = Const(0)
        for digits in counts[1:]:
            count = Mux(word[-DIGIT_BITS * digits :].any(), count, digits)
        return count

    def leading_bits(word: Value, count: Value) -> Value:
        shifted = [word.shift_left(DIGIT_BITS * n)[: len(word)] for n in counts]
        return _one_of([each[-scales.lookup_bits :] for each in shifted], count)

    def scaled_back(root: Value, count: Value) -> Value:
        return _one_of([root.shift_right(curve.fine_bits + n) for n in counts], count)

    zero_digits = pipe.register("zero_digits", count_zero_digits, power)
    leading = pipe.register("leading", leading_bits, power, zero_digits)
    table = pipe.ram("table", curve.word_bits, len(curve.words), curve.words)
    entry = pipe.read("entry", table, leading[curve.fine_bits :])
    root = interpolate(pipe, "root", curve, pipe.register("entry", Value.cast, entry), leading)
    return pipe.register("scaled", scaled_back, root, zero_digits, shape=scales.root_bits)


def sample_of(scales: Compander, offset: Value, pipe: Pipeline, root: Timed) -> Timed:
    square = multiply(pipe, "square", root, root)[scales.square_shift :]
    square = pipe.register("arrived", Value.cast, square)
    level = pipe.register("level", lambda word: word + word[HEADROOM_SHIFT:], square)
    level = pipe.register("offset", lambda word: word - offset.as_signed(), level)

    def clipped(word: Value) -> Value:
        sample, excess = word[: scales.bits], word[scales.bits : -1]
        return Mux(word[-1], 0, sample | excess.any().replicate(scales.bits))

    return pipe.wire("clipped", clipped, level[OUTPUT_FRACTION:])


def _one_of(words: list[Value], index: Value) -> Value:
    """`words[index]`, by a tree of multiplexers."""
    for bit in Cat(index):
        pairs = (words[at : at + 2] for at in range(0, len(words), 2))
        words = [Mux(bit, pair[1], pair[0]) if len(pair) == 2 else pair[0] for pair in pairs]
    return words[0]
