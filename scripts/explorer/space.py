"""The word lengths that can be varied, and the filter that each choice of them gives."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from ...golden import Filter, InputError
from ...golden.filters.chain import chained
from ...golden.frames import MIN_BITS
from ...golden.support.errors import unknown
from ...rtl.design.registers import numbered

BITS = "bits"
MAX_GRID = 20_000

#: One value for each axis.
Choice = tuple[Any, ...]


@dataclass(frozen=True)
class Axis:
    """`values` run from cheapest to most accurate. `link` is None for the sample width."""

    name: str
    key: str
    link: int | None
    values: tuple[Any, ...]


def all_axes(filter: Filter) -> list[Axis]:
    """A name that several links of a chain share gets its link's before it: `awmf2.slope_frac`."""
    declared = [
        (index, each.name)
        for index, link in enumerate(filter.links)
        for each in link.parameters()
        if each.word_length
    ]
    least_bits = filter.links[0].useful_values(BITS)[0]
    keys, links = [key for _, key in declared], numbered(filter.links)
    return [
        Axis(
            key if keys.count(key) == 1 else f"{links[index]}.{key}",
            key,
            index,
            tuple(filter.links[index].useful_values(key)),
        )
        for index, key in declared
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
                f"{filter} is exact and has no word length to vary; "
                f"vary its sample width with --sweep bits={MIN_BITS}..{filter.bits}"
            )
        if grid and self.size > MAX_GRID:
            raise InputError(f"that grid has {self.size:,} points, past {MAX_GRID:,}; use --range")

    def _limited(self, axis: Axis, wanted: Sequence[Any]) -> Axis:
        values = [self._checked(axis, value) for value in wanted]
        if not values:
            raise InputError(f"the range of {axis.name} is empty; write LO..HI with LO first")
        order = sorted if isinstance(values[0], int) else lambda v: sorted(v, key=axis.values.index)
        return Axis(axis.name, axis.key, axis.link, tuple(order(set(values))))

    def _checked(self, axis: Axis, value: Any) -> Any:
        value = getattr(self.base.links[axis.link or 0].replace(**{axis.key: value}), axis.key)
        if axis.link is None and value > self.base.bits:
            raise InputError(f"the input has {self.base.bits} bits, so bits cannot be {value}")
        return value

    @property
    def size(self) -> int:
        return math.prod(len(axis.values) for axis in self.axes)

    @property
    def finest(self) -> Choice:
        return tuple(axis.values[-1] for axis in self.axes)

    @property
    def given(self) -> Choice:
        """The filter as it was named, or the nearest to it within the ranges."""
        own = (getattr(self.base.links[axis.link or 0], axis.key) for axis in self.axes)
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
        for axis, value in zip(self.axes, choice, strict=True):
            if axis.link is None:
                bits = value
            else:
                links[axis.link] = links[axis.link].replace(**{axis.key: value})
        return chained(links).with_speckle(speckle or {}).at_depth(bits)


def changed(choice: Choice, changes: Mapping[int, Any]) -> Choice:
    return tuple(changes.get(index, value) for index, value in enumerate(choice))
