"""Finding the cheap points without walking the grid.

Each axis is first measured alone. Areas roughly add, and independent rounding errors add in
squares, so those curves predict any mixture. The predicted front is measured, and then the
neighbours of the best point so far, until none is better.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, product

from .criterion import Criterion
from .points import Budget, by_decades, pareto, spaced
from .space import BITS, Choice, Space, changed
from .survey import Survey

_FRONT_POINTS, _NEIGHBOURS, _ROUNDS = 32, 10, 8
#: Predictions are rough, so a neighbour this far over the budget is still worth measuring.
_OPTIMISM = 1.25


def criterion_for(space: Space, budget: Budget) -> Criterion:
    narrows = any(axis.name == BITS for axis in space.axes)
    return Criterion.suiting(budget, narrows_samples=narrows, detects=bool(space.base.front_end))


def search(survey: Survey, budget: Budget) -> None:
    space, points = survey.space, survey.points
    criterion = criterion_for(space, budget)
    alone = [space.alone(index) for index in range(len(space.axes))]
    survey.evaluate([space.given, *(c for curve in alone for c in curve)], "each word length alone")

    def measured(choice: Choice) -> tuple[float, float]:
        return points[choice].estimated_area, criterion.of(points[choice]) ** 2

    origin = measured(space.finest)
    # What each value adds to (area, loss squared).
    effects = [
        {
            choice[index]: (
                measured(choice)[0] - origin[0],
                max(measured(choice)[1] - origin[1], 0),
            )
            for choice in curve
        }
        for index, curve in enumerate(alone)
    ]

    def predicted(choice: Choice) -> tuple[float, float]:
        parts = [effect[value] for effect, value in zip(effects, choice, strict=False)]
        return sum(area for area, _ in parts), sum(square for _, square in parts)

    def blocks(choice: Choice) -> tuple[int, ...]:
        """Its predicted RAM and DSP blocks. Axes that it does not have yet are at their finest."""
        finest = points[space.finest]
        singles = [points[changed(space.finest, {at: value})] for at, value in enumerate(choice)]
        return (
            finest.brams + sum(point.brams - finest.brams for point in singles),
            finest.dsps + sum(point.dsps - finest.dsps for point in singles),
        )

    def fronts(choices: list[Choice]) -> list[Choice]:
        """Under a limit on blocks a dearer point may be needed, so each count keeps its front."""
        groups: dict[tuple[int, ...], list[Choice]] = defaultdict(list)
        for choice in choices:
            groups[blocks(choice) if budget.limits_blocks else ()].append(choice)
        return [c for each in groups.values() for c in pareto((*predicted(c), c) for c in each)]

    front: list[Choice] = [()]
    for effect in effects:
        front = fronts([(*choice, value) for choice in front for value in effect])
    allowed = [choice for choice in front if budget.allows_blocks(*blocks(choice))]
    front = pareto((*predicted(choice), choice) for choice in allowed or front)
    # Evenly by area, and by decades of error: the accurate end is narrow in area.
    count = min(_FRONT_POINTS, max(space.size // 20, 4)) // 2
    losses = [math.sqrt(predicted(choice)[1]) for choice in front]
    survey.evaluate([*spaced(front, count), *by_decades(front, losses, count)], "the front")

    if budget.limits_blocks:
        _seek_room(survey, budget)

    limit = criterion.limit(budget)
    for _ in range(_ROUNDS if limit is not None else 0):
        within = [choice for choice in points if budget.eligible(points[choice])]
        if limit is None or not within:
            return
        best = min(within, key=measured)
        area, square = predicted(best)
        headroom = square - measured(best)[1]
        cheaper = [
            choice
            for choice in sorted({*front, *_neighbours(space, best)} - points.keys(), key=repr)
            if predicted(choice)[0] < area and budget.allows_blocks(*blocks(choice))
        ]
        cheaper.sort(key=predicted)
        picks = [
            [c for c in cheaper if predicted(c)[1] - headroom <= (slack * limit) ** 2]
            for slack in (1, _OPTIMISM)
        ]
        survey.evaluate((c for each in picks for c in each[: _NEIGHBOURS // 2]), "neighbours")
        if not any(picks):
            return


def _seek_room(survey: Survey, budget: Budget) -> None:
    """Blocks come in steps that the curves predict badly.

    So while no point is eligible, try every value of each axis from the nearest accurate one.
    """
    points = survey.points
    for _ in range(_ROUNDS):
        accurate = [choice for choice in points if budget.accurate(points[choice])]
        if not accurate or any(budget.eligible(points[choice]) for choice in accurate):
            return
        nearest = min(accurate, key=lambda choice: budget.excess(points[choice]))
        lines = [
            changed(nearest, {index: value})
            for index, axis in enumerate(survey.space.axes)
            for value in axis.values
        ]
        survey.evaluate(lines, "fewer blocks")


def _neighbours(space: Space, choice: Choice) -> Iterator[Choice]:
    """Up to three axes, each moved by up to two steps."""
    near = []
    for axis, value in zip(space.axes, choice, strict=True):
        at = axis.values.index(value)
        near.append(axis.values[max(at - 2, 0) : at + 3])
    for moved in combinations(range(len(near)), min(len(near), 3 if len(near) < 12 else 2)):
        for values in product(*(near[index] for index in moved)):
            yield changed(choice, dict(zip(moved, values, strict=True)))
