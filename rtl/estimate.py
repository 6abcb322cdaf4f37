"""A core's LUTs, estimated from its description in a fraction of a second."""

from collections.abc import Iterator
from typing import Any

from amaranth.hdl import Fragment

from ..golden.filters.base import Filter
from .core import Core

METHOD = (
    "one LUT4 for each bit of an adder, comparator or multiplexer, a third for each bit of a gate, "
    "and none for registers, RAMs or multipliers"
)
_PER_BIT = {"+": 1, "-": 1, "<": 1, "<=": 1, ">": 1, ">=": 1, "==": 2 / 3, "!=": 2 / 3}
_GATES = {"&", "|", "^", "r|", "r&", "b"}


def estimate_luts(filter: Filter, max_width: int) -> int:
    """It ranks word lengths well, but is no substitute for synthesis."""
    fragment = Fragment.get(Core(filter, max_width=max_width), None)
    pending = [each for statements in fragment.statements.values() for each in statements]
    total = 0.0
    while pending:
        node = pending.pop()
        total += _cost(node)
        pending += _children(node)
    return round(total)


# Amaranth does not export its node classes, so they are told apart by name.
def _children(node: Any) -> Iterator[Any]:
    match type(node).__name__:
        case "Assign":
            yield node.rhs
        case "Switch":
            yield node.test
            yield from (statement for case in node.cases for statement in case[1])
        case "SwitchValue":
            yield node.test
            yield from (value for _, value in node.cases)
        case "Operator":
            yield from node.operands
        case "Concat":
            # A replicated bit is still only one.
            yield from {id(part): part for part in node.parts}.values()
        case "Slice":
            yield node.value


def _cost(node: Any) -> float:
    match type(node).__name__:
        case "Operator" if node.operator in _PER_BIT or node.operator in _GATES:
            return _PER_BIT.get(node.operator, 1 / 3) * max(map(len, node.operands))
        case "SwitchValue" if not any(type(value).__name__ == "Const" for _, value in node.cases):
            return len(node)
        case "Part":
            return 2 ** max(len(node.offset) - 4, 0)
    return 0
