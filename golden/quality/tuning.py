"""Finding the settings that suit a filter best, on a grid that grows where it must."""

from collections.abc import Callable
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np

from ..apply import Calibration, apply_filter
from ..filters.base import Filter
from ..filters.chain import chained
from ..filters.parameters import Choice, Domain, Real, Whole, Window
from ..frames import Array
from ..support.errors import InputError

#: The seeds of a phantom that filters are tuned on, and so are not scored on.
TUNING_SEEDS: tuple[int, ...] = (100, 101)
#: A value is added to a grid at most this often, since each may take longer than the last.
_MOST_WIDENINGS = 8
#: Widening stops when it gains less than this share of the merit's size.
_WORTHWHILE = 5e-3

Merit = Callable[[Filter], float]


def closeness(frames: Array, truth: Array, scanlines: str | None = None) -> Merit:
    """The merit that ranks as PSNR does: the mean squared error of the output, negated."""
    calibrated = Calibration(frames, scanlines)

    def merit(filter: Filter) -> float:
        outputs = apply_filter(calibrated(filter), frames, scanlines=scanlines, rounded=True)
        return -float(np.mean((outputs - truth) ** 2))

    return merit


def tuned(filter: Filter, merit: Merit) -> Filter:
    """The settings of `filter` with the greatest `merit`. A core's hardware stays the same.

    The links of a chain are tuned in turn.
    """
    links = list(filter.links)
    for index in range(len(links)):

        def in_chain(link: Filter, index: int = index) -> float:
            return merit(chained([*links[:index], link, *links[index + 1 :]]))

        links[index] = _tuned_link(links[index], in_chain)
    return chained(links)


def starting_grid(filter: Filter) -> dict[str, list[Any]]:
    """Its `tuning_grid`, or else each run-time choice, and each number halved and doubled."""
    if filter.tuning_grid is not None:
        return {key: list(values) for key, values in filter.tuning_grid.items()}
    grid: dict[str, list[Any]] = {}
    for each in filter.parameters():
        own, domain = getattr(filter, each.name), each.domain
        if not each.run_time or each.name == "speckle" or own is None:
            continue
        if isinstance(domain, Choice):
            grid[each.name] = list(domain.values)
        elif isinstance(domain, Whole | Real):
            near = (own / 2, own, 2 * own) if own else (0, domain.high / 4, domain.high / 2)
            grid[each.name] = sorted({_nearest_legal(value, domain) for value in near})
    return grid


def _tuned_link(filter: Filter, merit: Merit) -> Filter:
    grid, merits = starting_grid(filter), {filter: merit(filter)}
    domains = {each.name: each.domain for each in filter.parameters()}

    def best_after(points: dict[str, list[Any]]) -> Filter:
        for values in product(*points.values()):
            # Some values are illegal, alone or beside the other parameters.
            with suppress(InputError):
                tried = filter.replace(**dict(zip(points, values, strict=True)))
                if tried not in merits:
                    merits[tried] = merit(tried)
        return max(merits, key=merits.__getitem__)

    best = best_after(grid)
    for _ in range(_MOST_WIDENINGS):
        # Only the winner's own row of the grid grows, since a whole slice can take minutes.
        before, points = merits[best], {}
        for key, values in grid.items():
            own = getattr(best, key)
            points[key] = [own, *_widened(values, own, domains[key])]
        best = best_after(points)
        if merits[best] - before <= _WORTHWHILE * abs(before):
            break
    return best


def _widened(values: list[Any], winner: Any, domain: Domain) -> list[Any]:
    """If `winner` is at an end of `values` or past it, add the next value there and return it."""
    if not isinstance(domain, Whole | Real | Window) or winner is None or len(values) < 2:
        return []
    winner = winner.width if isinstance(domain, Window) else winner
    if values[0] < winner < values[-1]:
        return []
    inner, edge = values[1::-1] if winner <= values[0] else values[-2:]
    # Numbers go on in proportion, since most are scales.
    if isinstance(domain, Real) and inner * edge > 0:
        further = _nearest_legal(edge * min(max(edge / inner, 1 / 2), 2), domain)
    else:
        further = _nearest_legal(2 * edge - inner, domain)
    values[:] = sorted({*values, further})
    return [further]


def _nearest_legal(value: float, domain: Whole | Real | Window) -> float:
    value = min(max(value, domain.low), domain.high)
    if isinstance(domain, Real):
        return min(max(float(f"{value:.2g}"), domain.low), domain.high)
    return round(value) | (isinstance(domain, Window) or domain.odd)
