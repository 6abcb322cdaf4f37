"""The plain median: Loupas (1988), equation 4.10."""

from collections.abc import Callable
from operator import gt, lt

from amaranth import Cat, Mux, Value

from ...golden.arithmetic.selection import offsets
from ...golden.filters.median import Median
from ..blocks.pipeline import Pipeline, Timed
from ..blocks.selector import select_with_constants
from ..shell.settings import KernelSettings
from ..shell.window import Window


def kernel(pipe: Pipeline, median: Median, window: Window, settings: KernelSettings) -> Timed:
    """Up to 3x3 comparators are smaller; beyond that, selection bit by bit."""
    if max(median.window) > 3:
        return select_with_constants(pipe, window, dict.fromkeys(offsets(median.window), 1))
    if median.window.area < 9:
        samples = [tap for row in window.column for tap in window.spread("sample", row)]
        return samples[0] if len(samples) == 1 else _ranked(pipe, samples, "middle")[0]

    # With each column sorted, the median is the middle of: the greatest of the least, the middle
    # of the middles, and the least of the greatest.
    with pipe.scope("column"):
        least, middle, greatest = _ranked(pipe, window.column, "least", "middle", "greatest")
    with pipe.scope("of_least"):
        floor = _extreme(pipe, window.spread("sample", least), gt)
    with pipe.scope("of_greatest"):
        ceiling = _extreme(pipe, window.spread("sample", greatest), lt)
    with pipe.scope("of_middle"):
        (centre,) = _ranked(pipe, window.spread("sample", middle), "middle")
    return _ranked(pipe, [floor, centre, ceiling], "middle")[0]


def _extreme(pipe: Pipeline, samples: list[Timed], beats: Callable[..., Value]) -> Timed:
    best = samples[0]
    for sample in samples[1:]:
        wins = pipe.register("wins", beats, sample, best)
        best = pipe.register("best", Mux, wins, sample, best)
    return best


def _ranked(pipe: Pipeline, three: list[Timed], *ranks: str) -> list[Timed]:
    """Three comparisons at once and then a multiplexer, as in section 5.3.2."""
    order = pipe.register("order", lambda a, b, c: Cat(a < b, b < c, c < a), *three)
    return [pipe.register(rank, _PICKS[rank], order, *three) for rank in ranks]


def _least(less: Value, a: Value, b: Value, c: Value) -> Value:
    return Mux(less[0], Mux(less[2], c, a), Mux(less[1], b, c))


def _greatest(less: Value, a: Value, b: Value, c: Value) -> Value:
    return Mux(less[0], Mux(less[1], c, b), Mux(less[2], a, c))


def _middle(less: Value, a: Value, b: Value, c: Value) -> Value:
    # A sample is in the middle when the comparisons on both sides of it agree.
    return Mux(less[0] == less[1], b, Mux(less[1] == less[2], c, a))


_PICKS = {"least": _least, "middle": _middle, "greatest": _greatest}
