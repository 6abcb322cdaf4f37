"""The hardware of `golden.arithmetic.companding`."""

from amaranth import Cat, Const, Mux, Value

from ....golden.arithmetic.companding import (
    DIGIT_BITS,
    HEADROOM_SHIFT,
    OUTPUT_FRACTION,
    Compander,
)
from ...blocks.curves import interpolate
from ...blocks.multiplier import multiply
from ...blocks.pipeline import Pipeline, Timed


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
