"""The arithmetic of one pair: the hardware of `golden.arithmetic.flux`."""

from operator import invert, sub

from amaranth import Cat, Const, Mux, Value

from ....golden.arithmetic.flux import Pass
from ...blocks.pipeline import Pipeline, Timed


class PairLogic:
    """Builds the flux of a pass and its two adders: 6 cycles in all, or 2 if `lean`.

    The flux is counted in half steps. Its lowest bit is the carry into the adders, which both
    rounds it and turns ones' complement into two's.
    """

    def __init__(self, pipe: Pipeline, step: Pass, *, lean: bool) -> None:
        self._pipe, self._step = pipe, step
        self._register_if_fast = pipe.wire if lean else pipe.register

    def flux(self, new: Timed, old: Timed, paired: Timed, threshold: Value) -> Timed:
        """What `new` gives to `old`. It is 0 unless they are `paired`."""
        pipe, step, register_if_fast = self._pipe, self._step, self._register_if_fast
        difference = register_if_fast("difference", sub, new, old)
        negative = difference[-1]
        # The magnitude is held inverted, so that what follows takes only sums.
        not_magnitude = pipe.wire(
            "not_magnitude", lambda word, sign: ~_inverted_if(word, sign), difference[:-1], negative
        )
        not_rising = not_magnitude[step.rise - 1 :]
        falling = register_if_fast(
            "falling",
            lambda word: threshold + Cat(word, Const(1, 1)).as_signed(),
            not_magnitude[step.fall :],
        )
        limit = pipe.register(
            "limit",
            lambda word, pair: Mux(pair & ~word[-1], word[: len(threshold)], 0),
            falling,
            paired,
        )

        def rises_less(most: Value, not_rise: Value) -> Value:
            return ~(most + Cat(not_rise[1:], Const(1, 1)).as_signed())[-1]

        def least(below: Value, not_rise: Value, most: Value, sign: Value) -> Value:
            magnitude = Mux(below, ~not_rise, Cat(Const(0, 1), most))[: len(not_rise)]
            return Cat(_inverted_if(magnitude, sign), sign).as_signed()

        is_rising = register_if_fast("is_rising", rises_less, limit, not_rising)
        return register_if_fast("flux", least, is_rising, not_rising, limit, negative)

    def gained(self, word: Timed, flux: Timed) -> Timed:
        """`word` plus the flux."""
        return self._pipe.register("gained", _plus, word, flux)

    def lost(self, word: Timed, flux: Timed) -> Timed:
        """`word` less the flux."""
        pipe = self._pipe
        if not pipe.primitives.flip_flops_cost_luts:
            return pipe.register("lost", _minus, word, flux)
        # Here a subtracter needs inverters, but one before a flip-flop or after a sum is free.
        not_word = pipe.register("not_word", invert, word)
        return pipe.register("lost", lambda a, b: ~_plus(a, b), not_word, flux)


def _plus(word: Value, half_steps: Value) -> Value:
    return (Cat(Const(1, 1), word) + half_steps)[1 : len(word) + 1]


def _minus(word: Value, half_steps: Value) -> Value:
    return (Cat(Const(0, 1), word) - half_steps)[1 : len(word) + 1]


def _inverted_if(word: Value, flag: Value) -> Value:
    return word ^ flag.replicate(len(word))
