"""A datapath's rounding points as axes. A value is FRACTION:MODE, as in the key `rounding`."""

from collections.abc import Iterator
from itertools import product

from ...golden import Filter, InputError
from ...golden.datapath.graph import CONVERGENT, DOWN, RoundingPoint
from ...golden.filters.datapath_stage import DatapathStage, Roundings, graph
from ...golden.scans.corners import full_scale_tiles

#: The value of a point that its datapath leaves with every bit, however many those are.
EXACT = "exact"
#: How far a point's fraction bits are varied from its own, and from all that it can have.
_FROM_OWN, _FROM_EXACT = 7, 20
#: With more bits dropped than this, so few values are halves that their bias does not matter.
_BIASED_BITS = 2


def rounding_axes(link: Filter) -> dict[str, tuple[str, ...]]:
    """The values of each point that has several, from the cheapest to the most accurate."""
    if not isinstance(link, DatapathStage):
        return {}
    plain = link.replace(rounding=None).with_speckle(1)
    axes = {point.name: tuple(_values(plain, point)) for point in graph(plain).rounding_points}
    return {name: values for name, values in axes.items() if len(values) > 1}


def value_at(link: DatapathStage, name: str) -> str:
    """What a point is rounded to in `link`."""
    point = _point(link, name)
    return EXACT if point.keeps_all else f"{point.fraction}:{point.mode}"


def with_rounding(link: DatapathStage, values: dict[str, str]) -> DatapathStage:
    """Its text names only the points that differ from the datapath's own."""
    plain = link.replace(rounding=None)
    kept = [Roundings().write([each]) for each in link.rounding or () if each[0] not in values]
    names = {point.name for point in graph(plain).rounding_points}
    # A short word length can leave a point with nothing to round.
    kept += [
        f"{name}:{value}"
        for name, value in values.items()
        if name in names and value not in (EXACT, value_at(plain, name))
    ]
    return link.replace(rounding="/".join(kept) or None)


def _point(link: DatapathStage, name: str) -> RoundingPoint:
    return next(point for point in graph(link).rounding_points if point.name == name)


def _values(link: DatapathStage, point: RoundingPoint) -> Iterator[str]:
    own, fractions = value_at(link, point.name), _fractions(link, point)
    # A mode that breaks a claim at one width is not to be trusted at another.
    modes = [
        mode
        for mode in point.modes
        if mode == point.mode
        or all(_works(link, f"{point.name}:{fraction}:{mode}") for fraction in fractions)
    ]
    for fraction, mode in product(fractions, point.modes):
        value, dropped = f"{fraction}:{mode}", point.fractions[-1] - fraction
        is_idle = len(point.modes) > 1 and not dropped and (mode != DOWN or own == EXACT)
        is_rare = mode == CONVERGENT and dropped > _BIASED_BITS and len(fractions) > 1
        if value == own or (mode in modes and not is_idle and not is_rare):
            yield value
    if own == EXACT:
        yield EXACT


def _fractions(link: DatapathStage, point: RoundingPoint) -> list[int]:
    """Those that work in the point's own mode."""
    own, reach = point.fraction, _FROM_EXACT if point.keeps_all else _FROM_OWN
    near = (each for each in point.fractions if abs(each - own) <= reach)
    fractions = [each for each in near if _works(link, f"{point.name}:{each}")]
    # If it can have no more bits, it makes the output sample, and only its mode is free.
    return [own] if own + 1 in point.fractions and own + 1 not in fractions else fractions


def _works(link: DatapathStage, rounding: str) -> bool:
    """Whether the result still fits a sample, and the claims hold at full scale."""
    try:
        stage = link.replace(rounding=rounding).stages[0]
        stage.fixed(full_scale_tiles(stage.footprint, stage.bits))
    except InputError:
        return False
    return True
