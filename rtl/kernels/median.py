"""The plain median: Loupas (1988), equation 4.10."""

from operator import gt, lt

from amaranth import Cat, Mux, Value

from ...golden.arithmetic.positions import offsets
from ...golden.filters.median import Median
from ..blocks.order import extreme
from ..blocks.pipeline import Pipeline, Timed
from ..stages.registry import kernel_for
from ..stages.window_component import KernelSettings
from ..window.selector import select_with_constants
from ..window.window import Window


@kernel_for(Median)
def kernel(pipe: Pipeline, median: Median, window: Window, settings: KernelSettings) -> Timed:
    return median_of(pipe, window)


def median_of(pipe: Pipeline, window: Window) -> Timed:
    """Up to 3x3 comparators are smaller; beyond that, selection bit by bit."""
    if max(window.size) > 3:
        return select_with_constants(pipe, window, dict.fromkeys(offsets(window.size), 1))
    if window.size.area < 9:
        samples = window.samples()
        return samples[0] if len(samples) == 1 else ranked(pipe, samples, "middle")[0]

    least, middle, greatest = sorted_column(pipe, window.column)
    taps = window.taps
    return of_sorted_columns(
        pipe, taps("least", least), taps("middle", middle), taps("greatest", greatest)
    )


def sorted_column(pipe: Pipeline, column: list[Timed]) -> list[Timed]:
    with pipe.scope("column"):
        return ranked(pipe, column, "least", "middle", "greatest")


def of_sorted_columns(
    pipe: Pipeline, least: list[Timed], middle: list[Timed], greatest: list[Timed]
) -> Timed:
    """The middle of: the greatest of the least, the middle of the middles, and the converse."""
    with pipe.scope("of_least"):
        floor = extreme(pipe, least, gt)
    with pipe.scope("of_greatest"):
        ceiling = extreme(pipe, greatest, lt)
    with pipe.scope("of_middle"):
        (centre,) = ranked(pipe, middle, "middle")
    return ranked(pipe, [floor, centre, ceiling], "middle")[0]


def ranked(pipe: Pipeline, three: list[Timed], *ranks: str) -> list[Timed]:
    """Three comparisons at once and then a multiplexer, as in section 5.3.2."""

    def compared(a: Value, b: Value, c: Value) -> Value:
        # An iCE40 inverts each right-hand side in LUTs of its own, which two can share.
        return Cat(a < b, ~(c < b) if pipe.primitives.flip_flops_cost_luts else b < c, c < a)

    order = pipe.register("order", compared, *three)
    return [pipe.register(rank, _PICKS[rank], order, *three) for rank in ranks]


def _least(less: Value, a: Value, b: Value, c: Value) -> Value:
    return Mux(less[2] & ~less[1], c, Mux(less[0], a, b))


def _greatest(less: Value, a: Value, b: Value, c: Value) -> Value:
    return Mux(less[1] & ~less[2], c, Mux(less[0], b, a))


def _middle(less: Value, a: Value, b: Value, c: Value) -> Value:
    # A sample is in the middle when the comparisons on both sides of it agree.
    return Mux(less[0] == less[1], b, Mux(less[1] == less[2], c, a))


_PICKS = {"least": _least, "middle": _middle, "greatest": _greatest}
