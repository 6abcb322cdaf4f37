"""The weighted median with fixed weights: Loupas (1988), equations 4.35, 4.36 and 4.40."""

from ...golden.filters.weighted_median import WeightedMedian
from ..blocks.pipeline import Pipeline, Timed
from ..stages.registry import kernel_for
from ..stages.window_component import KernelSettings
from ..window.selector import select_with_constants
from ..window.window import Window


@kernel_for(WeightedMedian)
def kernel(
    pipe: Pipeline, filter: WeightedMedian, window: Window, settings: KernelSettings
) -> Timed:
    return select_with_constants(pipe, window, filter.weight_at)
