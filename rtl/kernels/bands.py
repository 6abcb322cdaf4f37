"""Means over a band of levels: Loizou and Pattichis (2015), sections 4.2 and 4.3."""

from amaranth import Cat, Value

from ...golden.filters.bands import Ca, Homog
from ..blocks.adders import count_ones
from ..blocks.band import mean_of_kept, minus_low, not_high, within
from ..blocks.multiplier import multiply
from ..blocks.pipeline import Pipeline, Timed
from ..stages.registry import kernel_for
from ..stages.window_component import KernelSettings
from ..window.statistics import box_sum
from ..window.window import Window


@kernel_for(Ca)
def ca_kernel(pipe: Pipeline, ca: Ca, window: Window, settings: KernelSettings) -> Timed:
    threshold, pixel = settings.register("threshold"), window.column[ca.window.height // 2]
    bounds = [
        window.at_centre("minus_low", lambda level: minus_low(level, threshold), pixel),
        window.at_centre("not_high", lambda level: not_high(level, threshold), pixel),
    ]
    samples = window.samples(ready_at=bounds[0].cycle)
    kept = within(pipe, "kept", bounds, samples)
    return mean_of_kept(pipe, samples, kept, count_ones(pipe, "count", kept))


@kernel_for(Homog)
def homog_kernel(pipe: Pipeline, homog: Homog, window: Window, settings: KernelSettings) -> Timed:
    bits, point, middle = homog.bits, homog.factor_frac, homog.window.area // 2
    total = box_sum(pipe, "sum", window, window.column, (1 << bits) - 1)
    low, high = (multiply(pipe, name, total, settings.register(name)) for name in ("low", "high"))

    def negated(word: Value) -> Value:
        return (-word).shift_right(point)

    def inverted(word: Value) -> Value:
        return ~Cat(word[point:][:bits], word[point + bits :].any())

    bounds = [
        pipe.delayed(pipe.register("minus_low", negated, low[: point + bits], shape=bits + 1)),
        pipe.delayed(pipe.register("not_high", inverted, high)),
    ]
    samples = window.samples(ready_at=bounds[0].cycle)
    near = within(pipe, "near", bounds, samples)
    has_any = pipe.register("has_any", Value.any, near)
    centre = pipe.wire("centre", lambda own, others: own | ~others, near[middle], has_any)
    kept = pipe.join("kept", [near[:middle], centre, near[middle + 1 :]])
    return mean_of_kept(pipe, samples, kept, count_ones(pipe, "count", kept))
