"""The double-window modified trimmed mean: Loupas (1988), equations 4.13 to 4.15."""

from ...golden.filters.dw_mtm import DwMtm
from ..blocks.adders import count_ones
from ..blocks.band import mean_of_kept, minus_low, not_high, within
from ..blocks.pipeline import Pipeline, Timed
from ..stages.registry import kernel_for
from ..stages.window_component import KernelSettings
from ..window.window import Window
from .median import median_of


@kernel_for(DwMtm)
def kernel(pipe: Pipeline, filter: DwMtm, window: Window, settings: KernelSettings) -> Timed:
    with pipe.scope("inner"):
        median = median_of(pipe, window.middle(filter.inner))
    threshold = settings.look_up("threshold", median[filter.table_shift :])
    bounds = [
        pipe.register(each.__name__, each, median, threshold) for each in (minus_low, not_high)
    ]
    samples = [
        tap for row in window.column for tap in window.taps("sample", row, ready_at=bounds[0].cycle)
    ]
    kept = within(pipe, "kept", bounds, samples)
    return mean_of_kept(pipe, samples, kept, count_ones(pipe, "count", kept))
