"""Loupas's double-window modified trimmed mean, and our `pair-sigma`, which shares its start."""

from operator import add

from amaranth import Cat, Value

from ...golden.filters.dw_mtm import DwMtm
from ...golden.filters.pair_sigma import PairSigma
from ..blocks.adders import count_ones
from ..blocks.band import bounds_round, mean_of_kept, within
from ..blocks.level_index import table_entry
from ..blocks.multiplier import shifted
from ..blocks.pipeline import Pipeline, Timed
from ..stages.registry import kernel_for
from ..stages.window_component import KernelSettings
from ..window.window import Window
from .median import median_of


@kernel_for(DwMtm)
def kernel(pipe: Pipeline, filter: DwMtm, window: Window, settings: KernelSettings) -> Timed:
    bounds = bounds_round(pipe, *_median_and_threshold(pipe, filter, window, settings))
    samples = window.samples(ready_at=bounds[0].cycle)
    kept = within(pipe, "kept", bounds, samples)
    return mean_of_kept(pipe, samples, kept, count_ones(pipe, "count", kept))


@kernel_for(PairSigma)
def pair_kernel(
    pipe: Pipeline, filter: PairSigma, window: Window, settings: KernelSettings
) -> Timed:
    median, threshold = _median_and_threshold(pipe, filter, window, settings)
    bounds = bounds_round(pipe, shifted(pipe, median, 1), threshold)
    samples = window.samples(ready_at=bounds[0].cycle - 1)
    middle = len(samples) // 2
    pairs = [pipe.register("pair", add, samples[n], samples[-1 - n]) for n in range(middle)]
    near = within(pipe, "near", bounds, pairs)

    def with_centre(word: Value) -> Value:
        return Cat(1, word)

    centre = pipe.wire("centre", Value.cast, samples[middle], shape=len(pairs[0]))
    kept = pipe.wire("kept", with_centre, near)
    count = pipe.wire("count", with_centre, count_ones(pipe, "pairs", near))
    return mean_of_kept(pipe, [centre, *pairs], kept, count)[: filter.bits]


def _median_and_threshold(
    pipe: Pipeline, filter: DwMtm, window: Window, settings: KernelSettings
) -> tuple[Timed, Timed]:
    with pipe.scope("inner"):
        median = median_of(pipe, window.middle(filter.inner))
    return median, settings.look_up("threshold", table_entry(pipe, filter.level_index, median))
