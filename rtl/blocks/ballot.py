"""A vote whose weights change with every pixel, with no multiplier.

Ones win when the sum of `weight * (ones - zeros)` is positive. For four samples of one weight,
`ones - zeros` is twice a digit from -2 to 2, so their term is the weight, shifted or negated.
"""

from collections.abc import Sequence

from amaranth import Cat, Mux, Value, signed

from .adders import truth_table
from .pipeline import Pipeline, Timed

_ADDERS_PER_STAGE = 2


def weighted_vote(
    pipe: Pipeline, bits: Timed, centre_weight: int, groups: Sequence[tuple[Timed, int]]
) -> Timed:
    """Whether the ones hold more than half of the weight.

    `bits` has the centre first, then each group: a weight, and an even number of samples.
    """
    terms, negated, at = [], [], 1
    for weight, size in groups:
        for low in range(at, at + size, 4):
            digit = pipe.register("digit", _digit, bits[low : min(low + 4, at + size)])
            terms.append(pipe.register("term", _term, digit, weight))
            negated.append(digit[2])
        at += size
    # Halving the margin rounds the centre's share down, and turns "> 0" into ">= 0".
    shares = centre_weight - 1 >> 1, -centre_weight - 1 >> 1
    terms.append(pipe.wire("centre", lambda one: Mux(one, *shares), bits[0]))

    widest = signed((centre_weight * len(bits) // 2 + 1).bit_length() + 1)
    level = 0
    while len(terms) > 1:
        level += 1
        add = pipe.wire if level % _ADDERS_PER_STAGE and len(terms) > 2 else pipe.register
        pairs = list(zip(terms[::2], terms[1::2], strict=False))
        terms = [
            # Each adder's carry input completes one negation.
            add(
                "margin",
                _add,
                a,
                b,
                negated.pop(),
                shape=signed(min(max(len(a), len(b)) + 1, widest.width)),
            )
            for a, b in pairs
        ] + terms[2 * len(pairs) :]
    return pipe.wire("ones_win", lambda margin: ~margin[-1], terms[0])


def _digit(samples: Value) -> Value:
    """Flags for (not zero, double, negative)."""

    def flags(word: int) -> int:
        digit = word.bit_count() - len(samples) // 2
        return (digit != 0) | (abs(digit) == 2) << 1 | (digit < 0) << 2

    return truth_table(flags, samples)


def _term(digit: Value, weight: Value) -> Value:
    """`digit * weight`, less 1 when negative."""
    size = Cat(Mux(digit[1], weight.shift_left(1), weight), 0)
    return Mux(digit[0], size ^ digit[2].replicate(len(size)), 0).as_signed()


def _add(a: Value, b: Value, carry: Value) -> Value:
    return (Cat(1, a).as_signed() + Cat(carry, b).as_signed())[1:].as_signed()
