"""The filters that one core can be turned into, through its settings port alone."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations, product
from typing import Any

from ...golden.filters.base import Filter
from ...golden.filters.chain import chained
from ...golden.filters.parameters import Choice, Numbers, Parameter, Real, Whole
from ...golden.support.errors import InputError

#: Wide enough for a gain's every shift, and for a threshold's every bit.
_SPECKLE_FACTORS = (1, 1e-3, 0.013, 0.21, 0.6, 2.7, 11, 47, 190, 4300, 2.1e5)
#: With more numbers than this, their ends are tried in pairs, and not in every combination.
_MOST_COMBINED = 4

Changes = dict[str, Any]


def variants_of(filter: Filter) -> list[Filter]:
    """Itself first. Each run-time number reaches both its ends, alone and with the others."""
    variants = [filter.scale_speckle(factor) for factor in _SPECKLE_FACTORS]
    for mode in _with_one_link_changed(filter, _other_choices):
        variants += [mode.scale_speckle(factor) for factor in _SPECKLE_FACTORS]
    variants += _with_one_link_changed(filter, _other_numbers)
    return list(dict.fromkeys(variants))


def _with_one_link_changed(
    filter: Filter, changes_of: Callable[[Sequence[Parameter]], Iterator[Changes]]
) -> Iterator[Filter]:
    links = filter.links
    for index, link in enumerate(links):
        for changes in changes_of([each for each in link.parameters() if each.run_time]):
            # Some values are illegal, alone or beside the other parameters.
            with suppress(InputError):
                changed = link.replace(**changes)
                if changed.back_end:
                    changed.back_end.check_width()
                yield chained([*links[:index], changed, *links[index + 1 :]])


def _other_choices(parameters: Sequence[Parameter]) -> Iterator[Changes]:
    for each in parameters:
        if isinstance(each.domain, Choice):
            yield from ({each.name: value} for value in each.domain.values)


def _other_numbers(parameters: Sequence[Parameter]) -> Iterator[Changes]:
    ends: dict[str, tuple[Any, Any]] = {}
    for each in parameters:
        if isinstance(domain := each.domain, Numbers):
            low, high = domain.low, domain.high
            yield from ({each.name: n} for n in ((low, high, low), (high, low), (1, 7, 3)))
        elif isinstance(domain, Whole):
            ends[each.name] = domain.values[0], domain.values[-1]
            yield {each.name: domain.values[len(domain.values) // 3]}
        elif isinstance(domain, Real):
            ends[each.name] = domain.low, domain.high
            yield {each.name: (2 * domain.low + domain.high) / 3}
    together = [tuple(ends)] if len(ends) <= _MOST_COMBINED else combinations(ends, 2)
    for names in [*zip(ends), *together]:
        for values in product(*(ends[name] for name in names)):
            yield dict(zip(names, values, strict=True))
