"""Frost's filter: Loupas (1988), equations 4.32 to 4.34; and Finn's enhanced one."""

from operator import add

from ...golden.arithmetic.positions import Offset
from ...golden.filters.enhanced_frost import EnhancedFrost
from ...golden.filters.frost import Frost
from ..blocks.adders import add_all
from ..blocks.curves import constant_curves, interpolate
from ..blocks.divider import divide, fraction
from ..blocks.multiplier import multiply
from ..blocks.pipeline import Pipeline, Timed
from ..stages.registry import kernel_for
from ..stages.window_component import KernelSettings
from ..window.statistics import apply_gain, at_least_one, local_moments
from ..window.window import Window


@kernel_for(Frost)
def kernel(pipe: Pipeline, frost: Frost, window: Window, settings: KernelSettings) -> Timed:
    with pipe.scope("decay"):
        decay = _folded_decay(pipe, frost, window, settings)
    return _weighted_mean(pipe, frost, window, decay)


@kernel_for(EnhancedFrost)
def enhanced_kernel(
    pipe: Pipeline, frost: EnhancedFrost, window: Window, settings: KernelSettings
) -> Timed:
    curve = frost.curve
    with pipe.scope("decay"):
        _, s1_s1, spread = local_moments(pipe, window, frost.moments, whole_square=True)
        expected = apply_gain(pipe, s1_s1, frost.gain, settings.register("gain"))
        share = fraction(pipe, expected, spread, frost.lee.ratio_bits)
        entry = pipe.delayed(settings.look_up("curve", share[curve.fine_bits :]))
        decay = interpolate(pipe, "decay", curve, entry, share)[curve.fine_bits :]
    return _weighted_mean(pipe, frost, window, decay)


def _weighted_mean(pipe: Pipeline, frost: Frost, window: Window, decay: Timed) -> Timed:
    """One product for each ring. The weights add up to 1, so nothing is divided at the end."""
    weights = constant_curves(pipe, "weight", frost.curves, decay)
    sums = _ring_sums(pipe, frost, window, ready_at=weights[0].cycle)

    largest = ((1 << frost.bits) - 1) << frost.point
    terms = []
    for ring, weight, total in zip(frost.rings, weights, sums, strict=True):
        bits = min(len(weight) + len(total), largest.bit_length())
        # DSP blocks lie far apart, so each product gets a cycle to travel.
        terms.append(pipe.delayed(multiply(pipe, f"ring{ring.square}", total, weight, bits)))
    halves = add_all(pipe, "total", terms, largest)[frost.point - 1 :]
    return pipe.register("result", lambda word: word[1:] + word[0], halves, shape=frost.bits)


def _folded_decay(pipe: Pipeline, frost: Frost, window: Window, settings: KernelSettings) -> Timed:
    squared = frost.power == 2
    s1, s1_s1, spread = local_moments(pipe, window, frost.moments, whole_square=squared)
    scaled = apply_gain(pipe, spread, frost.gain, settings.register("gain"))
    level = at_least_one(pipe, "level", s1_s1 if squared else s1)
    both = pipe.register("both", lambda a, b: a + b.shift_left(frost.level_frac), scaled, level)
    return divide(pipe, scaled, both, 0, frost.ratio_bits)


def _ring_sums(pipe: Pipeline, frost: Frost, window: Window, ready_at: int) -> list[Timed]:
    """The window folded about both axes, so that mirror images are added only once."""

    def folded(name: str, line: list[Timed]) -> list[Timed]:
        middle = len(line) // 2
        pairs = zip(line[:middle][::-1], line[middle + 1 :], strict=True)
        return [line[middle], *(pipe.register(name, add, *pair) for pair in pairs)]

    # The samples wait while they are still a column.
    quadrant: dict[Offset, Timed] = {}
    for y, rows in enumerate(folded("rows", window.column)):
        taps = window.taps(f"rows{y}", rows, ready_at=ready_at - 2)
        quadrant |= {(x, y): total for x, total in enumerate(folded("mirrored", taps))}
    return [
        add_all(
            pipe,
            f"ring{ring.square}_sum",
            [quadrant[at] for at in ring.positions if at in quadrant],
            len(ring.positions) * ((1 << frost.bits) - 1),
        )
        for ring in frost.rings
    ]
