"""The arithmetic of one pair: the hardware of `golden.arithmetic.flux`."""

from operator import invert

from amaranth import Cat, Const, Mux, Value
from amaranth.lib.wiring import In

from ....golden.arithmetic.flux import Pass
from ...blocks.pipeline import Pipeline, Timed
from ...design.target import Target
from ...window.stepped.pair_pass import PairPass


class PassComponent(PairPass):
    """Evens out each pixel and its partner. Its latency, and other ports, are a `PairPass`'s.

    Ports:
        threshold: The most flux.
    """

    def __init__(self, step: Pass, bits: int, target: Target, *, lean: bool) -> None:
        self._step = step
        settings = {"threshold": In(step.threshold_bits(bits))}
        super().__init__(step.dx, step.dy, bits, target, lean=lean, settings=settings)

    def kernel(self, pipe: Pipeline) -> "PairLogic":
        return PairLogic(pipe, self._step, self.threshold, lean=self._lean)


class PairLogic:
    """Builds the flux of a pass and its two adders: 5 cycles in all, or 2 if `lean`.

    The flux is counted in half steps. Its lowest bit is the carry into the adders, which both
    rounds it and turns ones' complement into two's.
    """

    def __init__(self, pipe: Pipeline, step: Pass, threshold: Value, *, lean: bool) -> None:
        self._pipe, self._step, self._threshold = pipe, step, threshold
        self._register_if_fast = pipe.wire if lean else pipe.register
        # On iCE40 a subtracter needs inverters, but one before a flip-flop is free.
        self._inverters_move = pipe.primitives.flip_flops_cost_luts

    def flux(self, new: Timed, old: Timed, paired: Timed) -> Timed:
        """What `new` gives to `old`. It is 0 unless they are `paired`."""
        pipe, step, register_if_fast = self._pipe, self._step, self._register_if_fast
        threshold = self._threshold
        # With the difference inverted, all that follows takes only sums.
        not_difference = register_if_fast("not_difference", _not_difference, new, old)
        positive = not_difference[-1]
        not_rising = not_difference[step.rise - 1 :]

        def signed_limit(not_falling: Value, is_positive: Value) -> Value:
            """The threshold less the falling part, inverted if the difference is negative."""
            bits, negative = len(threshold) + 1, ~is_positive
            flipped = threshold ^ negative.replicate(bits)
            total = Cat(Const(1, 1), flipped) + Cat(negative, _extended(not_falling, bits))
            return total[1 : bits + 1]

        def rises_less(limit: Value, not_rise: Value, is_positive: Value) -> Value:
            """Where it matters their signs differ, so the carry says which is the greater."""
            bits = max(len(limit) - 1, len(not_rise) - 2)
            a, b = (_extended(word, bits) for word in (limit, not_rise[1:]))
            return (Cat(Const(1, 1), a) + Cat(~is_positive, b))[-1] == is_positive

        def flux(flows: Value, rising: Value, not_rise: Value, limit: Value) -> Value:
            most = _extended(Cat(limit[-1], limit), len(not_rise))
            return pipe.primitives.masked(flows, Mux(rising, ~not_rise, most)).as_signed()

        limit = pipe.register("limit", signed_limit, not_difference[step.fall :], positive)
        is_rising = register_if_fast("is_rising", rises_less, limit, not_rising, positive)
        # A difference that is too great takes the limit past 0.
        flows = register_if_fast("flows", lambda a, b, c: a & (b != c), paired, limit[-1], positive)
        return register_if_fast("flux", flux, flows, is_rising, not_rising, limit)

    def gained(self, word: Timed, flux: Timed) -> Timed:
        """`word` plus the flux."""
        if not self._inverters_move:
            return self._pipe.register("gained", _plus, word, flux)
        # The next pass needs it inverted.
        not_gained = self._pipe.register("not_gained", lambda a, b: ~_plus(a, b), word, flux)
        return self._pipe.wire("gained", invert, not_gained)

    def lost(self, word: Timed, flux: Timed) -> Timed:
        """`word` less the flux."""
        pipe = self._pipe
        if not self._inverters_move:
            return pipe.register("lost", _minus, word, flux)
        not_word = pipe.register("not_word", invert, word)
        return pipe.register("lost", lambda a, b: ~_plus(a, b), not_word, flux)


def _plus(word: Value, half_steps: Value) -> Value:
    return (Cat(Const(1, 1), word) + half_steps)[1 : len(word) + 1]


def _minus(word: Value, half_steps: Value) -> Value:
    return (Cat(Const(0, 1), word) - half_steps)[1 : len(word) + 1]


def _not_difference(new: Value, old: Value) -> Value:
    """`~(new - old)`, which is `old - new - 1`, from one subtracter."""
    return (Cat(Const(0, 1), old) - Cat(Const(1, 1), new))[1:]


def _extended(word: Value, bits: int) -> Value:
    """A word in two's complement, at another width."""
    return Cat(word, word[-1].replicate(max(bits - len(word), 0)))[:bits]
