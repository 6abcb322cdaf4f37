"""The hardware of a run-time `Gain`."""

from amaranth import Cat, Mux, Value

from ...golden.arithmetic.statistics import Gain
from .multiplier import multiply
from .pipeline import Pipeline, Timed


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
