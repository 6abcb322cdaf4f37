"""The hardware of `golden.arithmetic.statistics`."""

from operator import sub

from amaranth import Cat, Mux, Value

from ...golden.arithmetic.statistics import Gain, LocalRatio, Moments
from ..blocks.adders import add_all
from ..blocks.divider import divide
from ..blocks.multiplier import multiply, product_cycles, square, times
from ..blocks.pipeline import Pipeline, Timed
from .window import Window


def box_sum(pipe: Pipeline, name: str, window: Window, column: list[Timed], largest: int) -> Timed:
    """The sum over the window of a per-sample value. Each column is added up only once."""
    down = add_all(pipe, f"column_{name}", column, largest * window.size.height)
    return add_all(pipe, name, window.taps(name, down), largest * window.size.area)


def local_moments(pipe: Pipeline, window: Window, moments: Moments) -> tuple[Timed, Timed]:
    """S1, and the spread `N*S2 - S1**2`, where S1 and S2 sum samples and squares."""
    column = [sample[moments.dropped_bits :] for sample in window.column]
    squares = [square(pipe, "square", sample) for sample in column]
    s1 = box_sum(pipe, "s1", window, column, moments.largest_sample)
    s2 = box_sum(pipe, "s2", window, squares, moments.largest_sample**2)

    # The difference fits in `bits`, so both terms may wrap there.
    bits = moments.largest_spread.bit_length()
    n_s2 = times(pipe, "n_s2", s2, window.size.area, bits)
    # S1 waits before it is squared, while it is still narrow.
    s1 = pipe.delayed(s1, max(n_s2.cycle - product_cycles(pipe) - s1.cycle, 0))
    s1_s1 = multiply(pipe, "s1_s1", s1, s1, bits)
    return s1, pipe.register("spread", sub, n_s2, s1_s1, shape=bits)


def at_least_one(pipe: Pipeline, name: str, value: Timed) -> Timed:
    """`value`, or 1 in place of 0, so that it can be a divisor."""
    return pipe.register(name, lambda word: word | (word == 0), value)


def local_ratio(pipe: Pipeline, window: Window, ratio: LocalRatio) -> Timed:
    """N times variance/mean, in the fixed point of `ratio`."""
    s1, spread = local_moments(pipe, window, ratio)
    divisor = at_least_one(pipe, "divisor", s1)
    return divide(pipe, spread, divisor, ratio.largest_whole.bit_length(), ratio.fraction_bits)


def apply_gain(pipe: Pipeline, value: Timed, gain: Gain, word: Value) -> Timed:
    """`value` times the factor in the register `word`, rounded and saturated."""
    product = multiply(pipe, "scaled", value, word[: gain.mantissa_bits])
    shift = word[gain.SHIFT_AT :]

    def shifted_by(levels: range, bits: Value, overflowed: Value) -> Value:
        """Coarse steps first. Bits that the finer ones cannot bring into range are overflow."""
        for level in reversed(levels):
            moved = pipe.named("shifted", Mux(shift[level], bits[1 << level :], bits))
            reachable = gain.result_bits + (1 << level)
            bits, overflowed = moved[:reachable], overflowed | moved[reachable:].any()
        return Cat(overflowed, bits)

    state = pipe.wire("unshifted", lambda bits: bits.shift_left(gain.headroom + 1), product)
    for low in reversed(range(0, gain.shift_bits, 2)):
        levels = range(low, min(low + 2, gain.shift_bits))
        state = pipe.register("shifting", lambda s, ls=levels: shifted_by(ls, s[1:], s[0]), state)

    def rounded(halves: Value) -> Value:
        whole = pipe.named("rounded", halves[2:] + (halves[1] & gain.to_nearest))
        saturates = halves[0] | whole[gain.result_bits :].any()
        return Mux(saturates, gain.largest, whole[: gain.result_bits])

    return pipe.register("result", rounded, state, shape=gain.result_bits)
