"""The plain median: Loupas (1988), equation 4.10."""

from amaranth import Cat, Mux, Value

from ...golden.arithmetic.selection import offsets
from ...golden.filters.median import Median
from ..blocks.pipeline import Pipeline, Timed
from ..blocks.selector import select_with_constants
from ..shell.settings import KernelSettings
from ..shell.window import Window


def kernel(pipe: Pipeline, median: Median, window: Window, settings: KernelSettings) -> Timed:
    if median.window.area > 3:
        return select_with_constants(pipe, window, dict.fromkeys(offsets(median.window), 1))
    samples = [tap for row in window.column for tap in window.spread("sample", row)]
    return samples[0] if len(samples) == 1 else _median_of_three(pipe, samples)


def _median_of_three(pipe: Pipeline, samples: list[Timed]) -> Timed:
    """Three comparisons and a multiplexer, as in section 5.3.2."""
    order = pipe.register("order", lambda a, b, c: Cat(a < b, b < c, c < a), *samples)

    def middle(less: Value, a: Value, b: Value, c: Value) -> Value:
        # A sample is in the middle when the comparisons on both sides of it agree.
        return Mux(less[0] == less[1], b, Mux(less[1] == less[2], c, a))

    return pipe.register("middle", middle, order, *samples)
