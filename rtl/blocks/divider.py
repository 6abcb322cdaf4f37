"""Integer division at one result per clock."""

from amaranth import Cat, Const, Mux, Value

from .pipeline import Pipeline, Timed


def divide(
    pipe: Pipeline, dividend: Timed, divisor: Timed, whole_bits: int, fraction_bits: int = 0
) -> Timed:
    """`(dividend << fraction_bits) // divisor` by long division, one stage per bit.

    The divisor must not be 0, and `dividend // divisor` must fit in `whole_bits`.
    """
    width = len(divisor)

    def step(remainder: Value, by: Value, unread: Value) -> Value:
        trial = pipe.named("trial", Cat(unread[-1], remainder))
        difference = pipe.named("difference", trial - by)
        fits = ~difference[-1]
        return Cat(Mux(fits, difference[:width], trial[:width])[:width], fits)

    remainder = pipe.wire("top", lambda word: word[whole_bits:], dividend, shape=width)
    unread = pipe.wire("unread", lambda word: word, dividend, shape=whole_bits)
    quotient: list[Timed] = []
    for bit in reversed(range(-fraction_bits, whole_bits)):
        with pipe.scope(f"bit{bit + fraction_bits}"):
            if bit >= 0:
                result = pipe.register("result", step, remainder, divisor, unread)
            else:
                result = pipe.register(
                    "result", lambda left, by: step(left, by, Const(0, 1)), remainder, divisor
                )
            if bit > 0:
                unread = pipe.register("unread", lambda word, _: word[:-1], unread, remainder)
            remainder = result[:width]
            quotient = [pipe.join("quotient", [result[width], *quotient])]
    return quotient[0]
