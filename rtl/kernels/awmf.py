"""The adaptive weighted median: Loupas (1988), equation 4.39."""

from amaranth import Mux, Value

from ...golden.arithmetic.positions import Ring
from ...golden.filters.awmf import Awmf
from ..blocks.multiplier import times
from ..blocks.pipeline import Pipeline, Timed
from ..blocks.weighted_vote import weighted_vote
from ..stages.registry import kernel_for
from ..stages.window_component import KernelSettings
from ..window.selector import select
from ..window.statistics import apply_gain, local_ratio
from ..window.window import Window


@kernel_for(Awmf)
def kernel(pipe: Pipeline, awmf: Awmf, window: Window, settings: KernelSettings) -> Timed:
    with pipe.merging(2 if awmf.lean else 1):
        weights = _weights(pipe, awmf, window, settings.register("gain"))
    return _select(pipe, awmf, window, weights)


def _weights(pipe: Pipeline, awmf: Awmf, window: Window, gain: Value) -> list[Timed]:
    """One for each ring."""
    with pipe.scope("ratio"):
        ratio = local_ratio(pipe, window, awmf.ratio)
    with pipe.scope("slope"):
        slope = apply_gain(pipe, ratio, awmf.gain, gain)

    bases = sorted({ring.base for ring in awmf.rings})
    falls = {base: times(pipe, f"fall{base}", slope, awmf.root(base)) for base in bases}
    return [_weight(pipe, awmf, ring, falls[ring.base]) for ring in awmf.rings]


def _select(pipe: Pipeline, awmf: Awmf, window: Window, weights: list[Timed]) -> Timed:
    groups = [(w, len(ring.positions)) for w, ring in zip(weights, awmf.rings, strict=True)]

    def vote(bits: Timed) -> Timed:
        return weighted_vote(pipe, bits, awmf.centre_weight, groups, lean=awmf.lean)

    positions = [(0, 0), *(at for ring in awmf.rings for at in ring.positions)]
    # A vote needs its weights only a cycle after its samples.
    start = max(weight.cycle for weight in weights) - 1
    return select(pipe, window, positions, vote, start)


def _weight(pipe: Pipeline, awmf: Awmf, ring: Ring, base_fall: Timed) -> Timed:
    """`max(0, round(w0 - slope * distance))`."""
    with pipe.scope(f"ring{ring.square}"):
        fall = times(pipe, "fall", base_fall, ring.multiple)
        left = pipe.register(
            "left", lambda lost: (awmf.weight_origin - lost).shift_right(awmf.weight_point), fall
        )

        def clipped(value: Value) -> Value:
            return Mux(value[-1], 0, value[:-1])

        return pipe.register("weight", clipped, left, shape=awmf.centre_weight.bit_length())
