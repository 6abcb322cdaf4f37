"""Spending the slow tools on the few points that can matter."""

from statistics import median

from . import measures
from .measures import Hardware
from .points import Budget, by_decades, pareto
from .search import criterion_for
from .space import Choice
from .survey import Survey

_FRONT_POINTS, _CANDIDATES, _FINALISTS = 10, 4, 2
#: A grid this small is synthesised whole.
_FEW = 12


def measure_costs(survey: Survey, budget: Budget, hardware: Hardware) -> None:
    """Yosys for the front and the likely winners; nextpnr for the cheapest, until one fits."""
    points, criterion = survey.points, criterion_for(survey.space, budget)

    def area(choice: Choice) -> int:
        return points[choice].area

    def error(choice: Choice) -> float:
        return criterion.of(points[choice])

    allowed = [c for c, point in points.items() if budget.allows_blocks(point.brams, point.dsps)]
    front = pareto((area(choice), error(choice), choice) for choice in allowed or points)
    eligible = sorted((c for c in points if budget.eligible(points[c])), key=area)
    candidates = by_decades(front, list(map(error, front)), _FRONT_POINTS)
    candidates += eligible[: _CANDIDATES * bool(budget)]
    candidates = list(points) if len(points) <= _FEW else candidates
    survey.build(measures.synthesis, candidates, hardware, "Yosys")

    ratios = [p.luts / p.estimated_luts for p in points.values() if p.synthesised_luts]
    if budget.max_luts and ratios:
        # The most accurate points that should fit, now that the estimate can be scaled.
        room = budget.max_luts / median(ratios)
        small = [c for c in allowed if points[c].estimated_luts <= room]
        fitting = pareto((area(choice), error(choice), choice) for choice in small)[-2:]
        fitting += [choice for choice in eligible if choice in small][:_CANDIDATES]
        survey.build(measures.synthesis, set(fitting) - set(candidates), hardware, "Yosys")

    built = sorted((c for c in points if points[c].synthesised_luts), key=area)
    queue = [choice for choice in built if budget.meets(points[choice])]
    if not budget:
        queue.sort(key=lambda choice: abs(points[choice].estimated_area - _given(survey)))
    for start in range(0, min(len(queue), 3 * _FINALISTS), _FINALISTS):
        finalists = queue[start : start + _FINALISTS]
        survey.build(measures.placement, finalists, hardware, "nextpnr")
        if any(points[c].placed_luts and budget.meets(points[c]) for c in finalists):
            return


def _given(survey: Survey) -> int:
    """With no budget, the points nearest the filter as named are the ones worth placing."""
    given = survey.points.get(survey.space.given) or next(iter(survey.points.values()))
    return given.estimated_area
