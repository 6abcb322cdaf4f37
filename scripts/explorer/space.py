"""The word lengths that can be varied, and the filter that each choice of them gives."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, cast

from ...golden import Filter, InputError
from ...golden.filters.chain import chained
from ...golden.filters.datapath_stage import ROUNDING, DatapathStage
from ...golden.frames import MIN_BITS
from ...golden.support.errors import unknown
from ...rtl.design.registers import numbered
from .roundings import rounding_axes, value_at, with_rounding

BITS = "bits"
MAX_GRID = 20_000

#: One value for each axis.
Choice = tuple[Any, ...]


@dataclass(frozen=True)
class Axis:
    """`values` run from cheapest to most accurate. `link` is None for the sample width.

    `key` is the name of a word length, or with `is_rounding` that of a datapath's rounding point.
    """

    name: str
    key: str
    link: int | None
    values: tuple[Any, ...]
    is_rounding: bool = False


def all_axes(filter: Filter) -> list[Axis]:
    """A name that several links of a chain share gets its link's before it: `awmf2.slope_frac`."""
    axes = []
    for index, link in enumerate(filter.links):
        keys = (each.name for each in link.parameters() if each.word_length)
        axes += [Axis(key, key, index, tuple(link.useful_values(key))) for key in keys]
        points = rounding_axes(link).items()
        axes += [Axis(f"{ROUNDING}.{name}", name, index, values, True) for name, values in points]
    names, links = [axis.name for axis in axes], numbered(filter.links)
    least_bits = filter.links[0].useful_values(BITS)[0]
    return [
        axis
        if names.count(axis.name) == 1
        else replace(axis, name=f"{links[axis.link or 0]}.{axis.name}")
        for axis in axes
    ] + [Axis(BITS, BITS, None, tuple(range(least_bits, filter.bits + 1)))]


class Space:
    """With `grid`, only the axes in `ranges` vary. Otherwise all do but the sample width."""

    def __init__(self, filter: Filter, ranges: Mapping[str, Sequence[Any]], *, grid: bool) -> None:
        self.base = filter
        known = {axis.name: axis for axis in all_axes(filter)}
        for name in ranges.keys() - known.keys():
            raise unknown("word length", name, known)
        self.axes = [
            self._limited(axis, ranges[name]) if name in ranges else axis
            for name, axis in known.items()
            if name in ranges or not (grid or name == BITS)
        ]
        if not self.axes:
            raise InputError(
                f"{filter} has no word length to vary; "
                f"vary its sample width with --sweep bits={MIN_BITS}..{filter.bits}"
            )
        if grid and self.size > MAX_GRID:
            raise InputError(f"that grid has {self.size:,} points, past {MAX_GRID:,}; use --range")

    def _limited(self, axis: Axis, wanted: Sequence[Any]) -> Axis:
        values = [each for value in wanted for each in self._checked(axis, value)]
        if not values:
            raise InputError(f"the range of {axis.name} is empty; write LO..HI with LO first")
        order = sorted if isinstance(values[0], int) else lambda v: sorted(v, key=axis.values.index)
        return replace(axis, values=tuple(order(set(values))))

    def _checked(self, axis: Axis, value: Any) -> list[Any]:
        """For a rounding point, fraction bits alone stand for each of their modes."""
        if axis.is_rounding:
            found = [each for each in axis.values if str(value) in (each, *each.split(":"))]
            if not found:
                raise unknown(f"value of {axis.name}", str(value), axis.values)
            return found
        value = getattr(self.base.links[axis.link or 0].replace(**{axis.key: value}), axis.key)
        if axis.link is None and value > self.base.bits:
            raise InputError(f"the input has {self.base.bits} bits, so bits cannot be {value}")
        return [value]

    @property
    def size(self) -> int:
        return math.prod(len(axis.values) for axis in self.axes)

    @property
    def finest(self) -> Choice:
        return tuple(axis.values[-1] for axis in self.axes)

    @property
    def given(self) -> Choice:
        """The filter as it was named, or the nearest to it within the ranges."""
        own = (_value_in(self.base.links[axis.link or 0], axis) for axis in self.axes)
        return tuple(
            value if value in axis.values else axis.values[-1]
            for axis, value in zip(self.axes, own, strict=True)
        )

    def grid(self) -> list[Choice]:
        return list(product(*(axis.values for axis in self.axes)))

    def alone(self, index: int) -> list[Choice]:
        """Each value of one axis, with the others at their finest."""
        return [changed(self.finest, {index: value}) for value in self.axes[index].values]

    def named(self, choice: Choice) -> dict[str, Any]:
        return {axis.name: value for axis, value in zip(self.axes, choice, strict=True)}

    def filter_at(self, choice: Choice, speckle: Mapping[str, float] | None = None) -> Filter:
        """`speckle` stands in for auto. Like every speckle, it follows the sample width."""
        links, bits = list(self.base.links), self.base.bits
        roundings: dict[int, dict[str, str]] = {}
        for axis, value in zip(self.axes, choice, strict=True):
            if axis.link is None:
                bits = value
            elif axis.is_rounding:
                roundings.setdefault(axis.link, {})[axis.key] = value
            else:
                links[axis.link] = links[axis.link].replace(**{axis.key: value})
        for index, values in roundings.items():
            links[index] = with_rounding(cast(DatapathStage, links[index]), values)
        return chained(links).with_speckle(speckle or {}).at_depth(bits)


def _value_in(link: Filter, axis: Axis) -> Any:
    if axis.is_rounding:
        return value_at(cast(DatapathStage, link), axis.key)
    return getattr(link, axis.key)


def changed(choice: Choice, changes: Mapping[int, Any]) -> Choice:
    return tuple(changes.get(index, value) for index, value in enumerate(choice))
