"""A worst-case bound on how far rounding moves a datapath's result.

The comparison is with the same graph in exact arithmetic: its rounding points drop nothing, its
quotients and shares have no remainder, and its rounded settings are the real numbers that they
came from. A `field`, a constant table and a block are taken as they are. So is what the graph has
simplified by its ranges, such as a comparison that became a constant.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from .graph import DOWN, NEAREST, Graph, Node

_HALF = Fraction(1, 2)


@dataclass(frozen=True)
class Interval:
    low: Fraction
    high: Fraction

    @classmethod
    def holding(cls, *ends: Fraction | int) -> "Interval":
        return cls(Fraction(min(ends)), Fraction(max(ends)))

    def __add__(self, other: "Interval") -> "Interval":
        return Interval(self.low + other.low, self.high + other.high)

    def __sub__(self, other: "Interval") -> "Interval":
        return Interval(self.low - other.high, self.high - other.low)

    def __mul__(self, other: "Interval | Fraction | int") -> "Interval":
        factors = (other.low, other.high) if isinstance(other, Interval) else (other,)
        return Interval.holding(*(end * by for end in (self.low, self.high) for by in factors))

    def __truediv__(self, positive: "Interval") -> "Interval":
        return self * Interval(1 / positive.high, 1 / positive.low)

    def __or__(self, other: "Interval") -> "Interval":
        return Interval.holding(self.low, self.high, other.low, other.high)


class NoBound(NamedTuple):
    """At this `node`, a small error in an operand can make any error in the result."""

    node: Node
    reason: str


_EXACT = Interval.holding(0)
_REMAINDER = Interval.holding(-1, 0)
_ROLES = {
    "less": "compares",
    "equal": "compares",
    "look_up": "indexes a table with",
    "rom": "indexes a table with",
    "block": "is a block that takes",
    "wrap": "may wrap",
    "round": "takes a bit field of",
    "shift": "shifts by",
}


def rounding_error(graph: Graph) -> Interval | NoBound:
    """Limits on the result less the exact result, in levels. They rest on the graph's claims."""
    roundings = {node for point in graph.rounding_points for node in point.nodes}
    # Each is in steps of its own node's word, and holds 0.
    errors: dict[Node, Interval | NoBound] = {}
    for node in graph.nodes:
        inherited = [errors[each] for each in node.operands]
        if node.operation == "divide" and _is_shortened(node, roundings):
            dividend = node.operands[0]
            if isinstance(whole := errors[dividend.operands[0]], Interval):
                inherited[0] = whole * Fraction(1, 1 << dividend.detail[0])
        bounded = [each for each in inherited if isinstance(each, Interval)]
        stop = next((each for each in inherited if isinstance(each, NoBound)), None)
        errors[node] = stop or _error(node, bounded, node in roundings)
    return errors[graph.result]


def _is_shortened(quotient: Node, roundings: set[Node]) -> bool:
    """A coarse quotient first cuts bits off its dividend, which adds nothing to its remainder."""
    dividend = quotient.operands[0]
    return dividend.operation == "round" and dividend not in roundings and not quotient.detail


def _error(node: Node, errors: list[Interval], is_rounding: bool) -> Interval | NoBound:
    for index in _must_be_exact(node, is_rounding):
        if errors[index] != _EXACT:
            role = _ROLES.get(node.operation, "takes as a flag")
            return NoBound(node, f"{role} {node.operands[index].group}, which is not exact")
    ranges = [Interval.holding(each.low, each.high) for each in node.operands]
    match node.operation:
        case "register" | "look_up" if node.detail.is_rounded:
            return Interval(-_HALF, _HALF)
        case "row" | "tap" | "saturate":
            return errors[0]
        case "scale":
            return errors[0] * (1 << node.detail)
        case "shift":
            return errors[0] * (1 << node.operands[1].high)
        case "add":
            return sum(errors, _EXACT)
        case "subtract":
            return errors[0] - errors[1]
        case "multiply":
            return ranges[0] * errors[1] + ranges[1] * errors[0] - errors[0] * errors[1]
        case "absolute":
            return errors[0] | errors[0] * -1
        case "select" | "minimum" | "maximum":
            return errors[-2] | errors[-1]
        case "round" if is_rounding:
            return (errors[0] + _of_rounding(*node.detail)) * Fraction(1, 1 << node.detail[0])
        case "divide":
            if (divisor := ranges[1] - errors[1]).low <= 0:
                return NoBound(node, f"divides by {node.operands[1].group}, which may be near 0")
            quotient = Interval.holding(node.low, node.high + 1)
            return (errors[0] * (1 << node.detail) - quotient * errors[1]) / divisor + _REMAINDER
        case "share":
            return _of_share(errors[0], errors[1], ranges[1]) * (1 << node.fraction) + _REMAINDER
        case "sample" | "input" | "constant" | "register" | "both" | "either" | "invert":
            return _EXACT
    assert node.operation in _ROLES, f"{node.operation} has no rule for its error"
    return _EXACT


def _must_be_exact(node: Node, is_rounding: bool) -> range:
    """The operands in which the operation is not continuous."""
    match node.operation:
        case "select":
            return range(1)
        case "shift":
            return range(1, 2)
        case "round" if is_rounding:
            return range(0)
    is_stepped = node.operation in (*_ROLES, "both", "either", "invert")
    return range(len(node.operands) * is_stepped)


def _of_rounding(dropped: int, mode: str) -> Interval:
    """In steps of the word that is rounded."""
    step = 1 << dropped
    if mode == DOWN or not dropped:
        return Interval.holding(1 - step, 0)
    return Interval.holding((mode == NEAREST) - step // 2, step // 2)


def _of_share(part: Interval, whole: Interval, range_of_whole: Interval) -> Interval:
    """What the errors of its operands do to a share, which lies from 0 to 1 whatever they are."""
    if part == whole == _EXACT:
        return _EXACT
    if (divisor := range_of_whole - whole).low <= 0:
        return Interval.holding(-1, 1)
    error = (part - Interval.holding(0, 1) * whole) / divisor
    return Interval(max(error.low, Fraction(-1)), min(error.high, Fraction(1)))
