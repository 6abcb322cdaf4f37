"""Integer division at one result per clock."""

from operator import ge, neg

from amaranth import Cat, Const, Mux, Value

from .adders import is_signed
from .pipeline import Pipeline, Timed


def divide(
    pipe: Pipeline, dividend: Timed, divisor: Timed, whole_bits: int, fraction_bits: int = 0
) -> Timed:
    """`(dividend << fraction_bits) // divisor` by long division, one cycle per bit.

    It rounds down, towards minus infinity, as Python and NumPy do: -7 by 2 gives -4. The divisor
    must not be 0, and `dividend // divisor` must fit in `whole_bits`.

    If either is signed, so is the quotient, and its sign is a bit beyond `whole_bits`. That takes
    up to three cycles more.
    """
    if is_signed(dividend) or is_signed(divisor):
        return _divide_signed(pipe, dividend, divisor, whole_bits, fraction_bits)
    width = len(divisor)
    # Negated once, because some families spend a LUT per bit on every subtraction.
    negated = pipe.register("negated", neg, divisor, shape=width)

    def step(remainder: Value, minus: Value, unread: Value) -> Value:
        trial = pipe.named("trial", Cat(unread[-1], remainder))
        difference = pipe.named("difference", trial[:width] + minus)
        fits = pipe.named("fits", difference[-1] | trial[-1])
        return Cat(Mux(fits, difference[:width], trial[:width]), fits)

    remainder = pipe.wire("top", lambda word: word[whole_bits:], dividend, shape=width)
    unread = pipe.wire("unread", lambda word: word, dividend, shape=whole_bits)
    quotient: list[Timed] = []
    for bit in reversed(range(-fraction_bits, whole_bits)):
        with pipe.scope(f"bit{bit + fraction_bits}"):
            if bit >= 0:
                result = pipe.register("result", step, remainder, negated, unread)
            else:
                result = pipe.register(
                    "result", lambda left, by: step(left, by, Const(0, 1)), remainder, negated
                )
            if bit > 0:
                unread = pipe.register("unread", lambda word, _: word[:-1], unread, remainder)
            remainder = result[:width]
            quotient = [pipe.join("quotient", [result[width], *quotient])]
    return quotient[0]


def _divide_signed(
    pipe: Pipeline, dividend: Timed, divisor: Timed, whole_bits: int, fraction_bits: int
) -> Timed:
    """For a divisor above 0, `n // d` is `~(~n // d)`, and one of `n` and `~n` is not negative."""
    if is_signed(divisor):
        dividend = pipe.register("turned", lambda n, d: Mux(d[-1], -n, n), dividend, divisor)
        divisor = pipe.register("size", abs, divisor, shape=len(divisor))

    def inverted_if(is_negative: Value, word: Value) -> Value:
        return word ^ is_negative.replicate(len(word))

    def folded(word: Value) -> Value:
        return inverted_if(word[-1], Cat(Const(0, fraction_bits), word))

    size = pipe.register("folded", folded, dividend)
    quotient = divide(pipe, size, divisor, whole_bits + fraction_bits)
    return pipe.register(
        "signed_quotient",
        lambda word, sign: Cat(inverted_if(sign, word), sign).as_signed(),
        quotient,
        dividend[-1],
    )


def fraction(pipe: Pipeline, dividend: Timed, divisor: Timed, bits: int) -> Timed:
    """`dividend / divisor`, rounded down to `bits` fraction bits; all ones from 1 up."""
    whole = pipe.register("whole", ge, dividend, divisor)
    quotient = divide(pipe, dividend, divisor, 0, bits)
    return pipe.register("fraction", lambda q, over: q | over.replicate(bits), quotient, whole)


def constant_beside(value: int, timed: Timed) -> Timed:
    """A number that never changes, as an operand to go with `timed`."""
    return Timed(Const(value), f"constant{value}", timed.cycle, timed.lag)
