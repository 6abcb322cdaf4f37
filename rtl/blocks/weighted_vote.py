"""A vote whose weights change with every pixel, with no multiplier.

Ones win when the sum of `weight * (ones - zeros)` is positive. For four samples of one weight,
`ones - zeros` is twice a digit from -2 to 2, so their term is the weight, shifted or negated.
"""

from collections.abc import Callable, Sequence
from operator import invert

from amaranth import Cat, Mux, Value, signed

from .adders import truth_table
from .pipeline import Pipeline, Timed

#: From the winner of one vote, to all the samples, and into the next vote.
NEXT_VOTE_LUTS = 3


def weighted_vote(
    pipe: Pipeline,
    bits: Timed,
    centre_weight: int,
    groups: Sequence[tuple[Timed, int]],
    *,
    lean: bool = False,
) -> Timed:
    """Whether the ones hold more than half of the weight.

    `bits` has the centre first, then each group: a weight, and an even number of samples.
    A `lean` vote takes two cycles in all, for a slow clock.
    """
    # A pipeline that knows its clock chooses for itself, so it is offered every register.
    lean, sharing = (False, pipe.register) if pipe.clock else (lean, pipe.wire)
    bits = pipe.buffered(bits) if lean else bits
    digits, at = [], 1
    for weight, size in groups:
        for low in range(at, at + size, 4):
            samples = bits[low : min(low + 4, at + size)]
            digits.append(
                ((pipe.wire if lean else pipe.register)("digit", _digit, samples), weight)
            )
        at += size
    negated = [digit[2] for digit, _ in digits]
    widest = (centre_weight * len(bits) // 2 + 1).bit_length() + 1

    def added(make: Callable[..., Timed], terms: list[Timed]) -> list[Timed]:
        # Each adder's carry input completes one negation.
        return [
            make(
                "margin",
                _add,
                a,
                b,
                negated.pop(),
                shape=signed(min(max(len(a), len(b)) + 1, widest)),
            )
            for a, b in zip(terms[::2], terms[1::2], strict=False)
        ] + terms[len(terms) // 2 * 2 :]

    # Every cycle of a vote delays all samples and weights, so each holds two levels of adders.
    # An odd level out joins the cycle that forms the terms, for just as many as need it.
    levels = len(digits).bit_length()
    early = 2 * (len(digits) + 1 - (1 << (levels - 1))) if levels % 2 and not lean else 0
    # Halving the margin rounds the centre's share down, and turns "> 0" into ">= 0".
    shares = (centre_weight - 1) >> 1, (-centre_weight - 1) >> 1
    terms = [pipe.wire("centre", lambda one: Mux(one, *shares), pipe.buffered(bits[0]))]
    for digit, weight in digits:
        make = sharing if len(terms) < early else pipe.register
        terms.append(make("term", _term, digit, weight))
    terms = added(pipe.register, terms[:early]) + terms[early:]
    while len(terms) > 1:
        terms = added(sharing, terms)
        if not lean:
            terms = added(pipe.register, terms)
    return pipe.wire("ones_win", invert, pipe.settled(terms[0][-1], NEXT_VOTE_LUTS))


def _digit(samples: Value) -> Value:
    """Flags for (not zero, double, negative)."""

    def flags(word: int) -> int:
        digit = word.bit_count() - len(samples) // 2
        return (digit != 0) | ((abs(digit) == 2) << 1) | ((digit < 0) << 2)

    return truth_table(flags, samples)


def _term(digit: Value, weight: Value) -> Value:
    """`digit * weight`, less 1 when negative."""
    size = Cat(Mux(digit[1], weight.shift_left(1), weight), 0)
    return Mux(digit[0], size ^ digit[2].replicate(len(size)), 0).as_signed()


def _add(a: Value, b: Value, carry: Value) -> Value:
    return (Cat(1, a).as_signed() + Cat(carry, b).as_signed())[1:].as_signed()
