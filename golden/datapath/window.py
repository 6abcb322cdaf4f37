"""A value at each position of a window."""

from collections.abc import Callable, Iterable, Mapping
from itertools import groupby
from typing import Any

from ..arithmetic.positions import Offset, offsets
from ..frames import Size
from . import operations as ops
from .graph import Level, Node
from .recording import mistake
from .values import Arithmetic, Fixed, Operand, node_of


class FixedWindow(Arithmetic):
    """A `Fixed` at each position round a pixel. `Arithmetic` works on each of them.

    Work on each sample alone, such as `window * window`, is done once for all the windows that
    hold the sample, and its sums and extremes are taken once for each column. Work that brings in
    a value of the pixel's own, such as `window - window.centre`, is done at each position.

    Attributes:
        positions: As (x, y) from the centre, with x along the line.
    """

    def __init__(self, positions: Iterable[Offset], values: Node | Mapping[Offset, Node]) -> None:
        self.positions = tuple(positions)
        # One function of a sample for all positions, or else a node for each.
        self._values = values

    @property
    def count(self) -> int:
        """How many positions it has."""
        return len(self.positions)

    @property
    def centre(self) -> Fixed:
        """The value at (0, 0)."""
        return self.at(0, 0)

    def at(self, x: int, y: int) -> Fixed:
        """The value at one position."""
        return Fixed(self.only([(x, y)])._node_at((x, y)))

    def only(self, positions: Iterable[Offset]) -> "FixedWindow":
        """The values at some of its positions."""
        chosen = tuple(positions)
        if not chosen or not set(chosen) <= set(self.positions):
            raise mistake(f"choose from the {self.count} positions of the window, not {chosen}")
        return FixedWindow(chosen, self._values)

    def middle(self, size: Size) -> "FixedWindow":
        """A smaller window round the same centre."""
        return self.only(offsets(size))

    @property
    def neighbours(self) -> "FixedWindow":
        """All but the centre."""
        return self.only(at for at in self.positions if at != (0, 0))

    def map(self, function: Callable[[Fixed, int, int], Operand]) -> "FixedWindow":
        """`function(value, x, y)` at each position."""
        results = {at: node_of(function(Fixed(self._node_at(at)), *at)) for at in self.positions}
        return FixedWindow(self.positions, results)

    def sum(self) -> Fixed:
        """Of all its values."""
        return self._reduced(lambda nodes: ops.add(*nodes))

    def min(self) -> Fixed:
        """The least of its values."""
        return self._reduced(lambda nodes: _by_tree(ops.minimum, nodes))

    def max(self) -> Fixed:
        """The greatest of its values."""
        return self._reduced(lambda nodes: _by_tree(ops.maximum, nodes))

    def rank(self, below: int) -> Fixed:
        """The value that has so many others `below` it, once they are sorted."""
        if below not in range(self.count):
            raise mistake(f"a rank is from 0 to {self.count - 1}, not {below}")
        return self._selected(dict.fromkeys(self.positions, 1), self.count - 1 - below)

    def median(self, weights: Mapping[Offset, int] | None = None) -> Fixed:
        """The least value that has at least half of the `weights` at or below it."""
        weights = dict.fromkeys(self.positions, 1) if weights is None else weights
        return self.only(weights)._selected(weights, sum(weights.values()) // 2)

    def _selected(self, weights: Mapping[Offset, int], most_above: int) -> Fixed:
        from .blocks import Selection

        return Selection.of(weights, most_above)(self)

    def _reduced(self, reduce: Callable[[list[Node]], Node]) -> Fixed:
        if not isinstance(field := self._values, Node):
            return Fixed(reduce([field[at] for at in self.positions]))
        columns = groupby(sorted(self.positions), lambda at: at[0])
        down = ((x, reduce([ops.row(field, y) for _, y in column])) for x, column in columns)
        return Fixed(reduce([ops.tap(column, x) for x, column in down]))

    def _node_at(self, at: Offset) -> Node:
        if isinstance(self._values, Node):
            return ops.tap(ops.row(self._values, at[1]), at[0])
        return self._values[at]

    def _apply(self, function: Callable[..., Node], *others: Operand) -> Any:
        operands = [self, *(self._spread(each) for each in others)]
        fields = [each._values for each in operands if isinstance(each._values, Node)]
        if len(fields) == len(operands):
            return FixedWindow(self.positions, function(*fields))
        results = {at: function(*(each._node_at(at) for each in operands)) for at in self.positions}
        return FixedWindow(self.positions, results)

    def _spread(self, other: Operand) -> "FixedWindow":
        if not isinstance(other, FixedWindow):
            node = node_of(other)
            is_static = node.level == Level.STATIC
            return FixedWindow(
                self.positions, node if is_static else dict.fromkeys(self.positions, node)
            )
        if set(other.positions) != set(self.positions):
            raise mistake("these two windows have other positions; narrow one with only()")
        return other


def field_of(window: FixedWindow) -> Node:
    """Its function of a sample, for a block that takes the window as the line memory gives it."""
    if not isinstance(window._values, Node) or window._values.level != Level.SAMPLE:
        raise mistake("this needs a window of samples, or of a function of each sample alone")
    return window._values


def _by_tree(pair: Callable[[Node, Node], Node], nodes: list[Node]) -> Node:
    half = len(nodes) // 2
    return pair(_by_tree(pair, nodes[:half]), _by_tree(pair, nodes[half:])) if half else nodes[0]
