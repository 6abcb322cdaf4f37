"""Integer division at one result per clock."""

from operator import ge, neg

from amaranth import Cat, Const, Mux, Value

from .pipeline import Pipeline, Timed


def divide(
    pipe: Pipeline, dividend: Timed, divisor: Timed, whole_bits: int, fraction_bits: int = 0
) -> Timed:
    """`(dividend << fraction_bits) // divisor` by long division, one cycle per bit.

    The divisor must not be 0, and `dividend // divisor` must fit in `whole_bits`.
    """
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


def fraction(pipe: Pipeline, dividend: Timed, divisor: Timed, bits: int) -> Timed:
    """`dividend / divisor`, rounded down to `bits` fraction bits; all ones from 1 up."""
    whole = pipe.register("whole", ge, dividend, divisor)
    quotient = divide(pipe, dividend, divisor, 0, bits)
    return pipe.register("fraction", lambda q, over: q | over.replicate(bits), quotient, whole)


def constant_beside(value: int, timed: Timed) -> Timed:
    """A number that never changes, as an operand to go with `timed`."""
    return Timed(Const(value), f"constant{value}", timed.cycle, timed.lag)
