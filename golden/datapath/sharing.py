"""Finds the nodes that are one function of the picture, taken at different places.

The nine blocks of a 5x5 window each have a variance, but all nine are the same picture, shifted.
The hardware needs a copy for each. The model works the picture out once, and takes views of it.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..frames import Size
from .graph import Graph, Level, Node


class Span(NamedTuple):
    """The offsets from a pixel at which a value is wanted, with both ends included."""

    left: int
    right: int
    top: int
    bottom: int

    def moved(self, x: int, y: int) -> "Span":
        return Span(self.left + x, self.right + x, self.top + y, self.bottom + y)

    def joined(self, other: "Span") -> "Span":
        return Span(
            min(self.left, other.left),
            max(self.right, other.right),
            min(self.top, other.top),
            max(self.bottom, other.bottom),
        )


#: Rows and columns of an array, or nothing for a value that is the same everywhere.
View = tuple[slice, slice] | tuple[Any]


@dataclass(eq=False)
class Plane:
    """One array of the model.

    Attributes:
        node: The first that it serves, whose operation makes it.
        operands: Each with its offset from this plane's own. None stands for the whole of it.
        members: Every node that it serves, with the part that is that node's.
    """

    node: Node
    operands: tuple[tuple["Plane", tuple[int, int] | None], ...]
    span: Span
    members: dict[Node, Span] = field(default_factory=dict)

    def view(self, part: Span) -> View:
        if self.node.level == Level.STATIC:
            return (...,)
        own = self.span
        return (
            slice(part.top - own.top, part.bottom - own.bottom or None),
            slice(part.left - own.left, part.right - own.right or None),
        )

    def operand_views(self) -> list[tuple["Plane", View]]:
        return [
            (each, each.view(self.span.moved(*offset)) if offset else (...,))
            for each, offset in self.operands
        ]


def planes_of(graph: Graph) -> list[Plane]:
    """Each after its operands."""
    planes: dict[Any, Plane] = {}
    places: dict[Node, tuple[Plane, int, int]] = {}
    for node in graph.nodes:
        if node.operation in ("row", "tap"):
            plane, x, y = places[node.operands[0]]
            x, y = (x, y + node.detail) if node.operation == "row" else (x + node.detail, y)
        else:
            x, y = _anchor(node, places)
            operands = tuple(_relative(node, each, places[each], x, y) for each in node.operands)
            key = node.operation, operands, node.detail, node.low, node.high, node.fraction
            plane = planes.setdefault(key, Plane(node, operands, Span(x, x, y, y)))
        places[node] = plane, x, y
        plane.members[node] = _reach(node.level, graph.size).moved(x, y)
        plane.span = plane.span.joined(plane.members[node])
    return list(planes.values())


def _anchor(node: Node, places: dict[Node, tuple[Plane, int, int]]) -> tuple[int, int]:
    """A node lies where its first operand does, unless it takes a whole window."""
    varying = [each for each in node.operands if each.level != Level.STATIC]
    if not varying or any(node.takes_window(each) for each in varying):
        return 0, 0
    return places[varying[0]][1:]


def _relative(
    node: Node, operand: Node, place: tuple[Plane, int, int], x: int, y: int
) -> tuple[Plane, tuple[int, int] | None]:
    plane, operand_x, operand_y = place
    if operand.level == Level.STATIC or node.takes_window(operand):
        return plane, None
    return plane, (operand_x - x, operand_y - y)


def _reach(level: Level, window: Size) -> Span:
    along = window.width // 2 * (level in (Level.SAMPLE, Level.COLUMN))
    across = window.height // 2 * (level == Level.SAMPLE)
    return Span(-along, along, -across, across)
