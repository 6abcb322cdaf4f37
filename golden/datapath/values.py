"""The values that a datapath is written in."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NoReturn, Self, TypeAlias

from . import operations as ops
from .graph import NEAREST, Node
from .recording import mistake

Operand: TypeAlias = "Arithmetic | float"


class Arithmetic:
    """What can be done to a `Fixed`, and to each value of a `FixedWindow` alike.

    `+`, `-`, `*`, `abs`, `<<` and `>>` are exact: the result has as many bits as its range needs,
    and a shift only moves the binary point. `<`, `<=`, `>`, `>=`, `==` and `!=` give flags, which
    are 0 or 1, and `&`, `|` and `~` combine them. Plain numbers mix in as constants.
    """

    # So that NumPy's numbers defer to these operators.
    __array_ufunc__ = None

    def _apply(self, function: Callable[..., Node], *others: Operand) -> Any:
        """`function` of its own node and those of the `others`."""
        raise NotImplementedError

    def __add__(self, other: Operand) -> Self:
        return self._apply(ops.add, other)

    def __sub__(self, other: Operand) -> Self:
        return self._apply(ops.subtract, other)

    def __rsub__(self, other: Operand) -> Self:
        return self._apply(lambda own, first: ops.subtract(first, own), other)

    def __mul__(self, other: Operand) -> Self:
        return self._apply(ops.multiply, other)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Self:
        return 0 - self

    def __abs__(self) -> Self:
        return self._apply(ops.absolute)

    def __lshift__(self, places: "Arithmetic | int") -> Self:
        if isinstance(places, Arithmetic):
            return self._apply(ops.shift, places)
        return self._apply(lambda own: ops.scale(own, 0, own.fraction - int(places)))

    def __rshift__(self, places: "Arithmetic | int") -> Self:
        return self << -places

    def __lt__(self, other: Operand) -> Self:
        return self._apply(ops.less, other)

    def __gt__(self, other: Operand) -> Self:
        return self._apply(lambda own, lesser: ops.less(lesser, own), other)

    def __le__(self, other: Operand) -> Self:
        return ~(self > other)

    def __ge__(self, other: Operand) -> Self:
        return ~(self < other)

    def __eq__(self, other: Any) -> Self:  # type: ignore[override]
        return self._apply(ops.equal, other)

    def __ne__(self, other: Any) -> Self:  # type: ignore[override]
        return ~(self == other)

    def __and__(self, other: Operand) -> Self:
        return self._apply(ops.both, other)

    def __or__(self, other: Operand) -> Self:
        return self._apply(ops.either, other)

    def __invert__(self) -> Self:
        return self._apply(ops.invert)

    def __bool__(self) -> NoReturn:
        raise mistake("hardware cannot branch on a value; use select(), minimum() or maximum()")

    def __truediv__(self, other: Operand) -> NoReturn:
        raise mistake("a quotient has no exact width; use divided_by(divisor, fraction), or >>")

    __rtruediv__ = __floordiv__ = __rfloordiv__ = __truediv__

    def select(self, if_true: Operand, if_false: Operand) -> Self:
        """For a flag: the one or the other."""
        return self._apply(ops.select, if_true, if_false)

    def minimum(self, other: Operand) -> Self:
        """The lesser of the two."""
        return self._apply(ops.minimum, other)

    def maximum(self, other: Operand) -> Self:
        """The greater of the two."""
        return self._apply(ops.maximum, other)

    def divided_by(self, divisor: Operand, fraction: int = 0) -> Self:
        """The quotient, rounded down to so many `fraction` bits. It takes a cycle for each bit.

        The divisor's range must lie above 0. To round to nearest, ask for one bit more, and then
        `round`. It is a rounding point.
        """
        return self._apply(lambda a, b: ops.divide(a, b, fraction), divisor)

    def share_of(self, whole: Operand, bits: int) -> Self:
        """The quotient, rounded down to `bits` fraction bits; all ones from 1 up, or by 0."""
        return self._apply(lambda a, b: ops.share(a, b, bits), whole)

    def round(self, fraction: int | None = None, mode: str = NEAREST) -> Self:
        """With at most so many `fraction` bits; below 0, that drops whole bits too.

        `mode` is "down", "nearest", which takes a half upwards, or "convergent", which takes it to
        the even neighbour. It is a rounding point, which `explore` may vary. With no `fraction` it
        keeps every bit until then.
        """
        return self._apply(lambda own: ops.round_to(own, fraction, mode))

    def saturate(self, bits: int, *, signed: bool = False) -> Self:
        """Held within what so many `bits` before the binary point can hold."""
        return self._apply(lambda own: _overflow(ops.saturate, own, bits, signed))

    def wrap(self, bits: int, *, signed: bool = False) -> Self:
        """With only so many `bits` before the binary point. Those above are lost."""
        return self._apply(lambda own: _overflow(ops.wrap, own, bits, signed))

    def within(self, low: float, high: float) -> Self:
        """Claim a range that is narrower than interval arithmetic finds, to save bits.

        Every run of the model checks the claim, and `unspeckle ranges` proves it.
        """

        def claimed(own: Node) -> Node:
            one = Fraction(2) ** own.fraction
            return ops.claim(own, math.ceil(Fraction(low) * one), math.floor(Fraction(high) * one))

        return self._apply(claimed)

    def field(self, low: int, bits: int, *, signed: bool = False) -> Self:
        """So many of its `bits` as a whole number, from the one that is worth `2**low` up."""
        limits = ops.format_limits(bits, signed)
        return self._apply(lambda own: ops.wrap(ops.cut(own, low + own.fraction, 0), *limits))

    def look_up(self, words: Sequence[int], fraction: int = 0) -> Self:
        """The one of these constant `words` that its own word is the index of.

        With an index of up to 6 bits it is plain logic, and otherwise a RAM block.
        """
        table = tuple(map(int, words))
        return self._apply(lambda own: ops.rom(own, table, fraction))


def _overflow(rule: Callable[[Node, int, int], Node], word: Node, bits: int, signed: bool) -> Node:
    word = ops.scale(word, max(-word.fraction, 0), max(word.fraction, 0))
    return rule(word, *ops.format_limits(bits + word.fraction, signed))


class Fixed(Arithmetic):
    """A fixed-point value for each pixel, which knows its own range."""

    def __init__(self, node: Node) -> None:
        self._node = node

    def __repr__(self) -> str:
        return f"Fixed({self.low:g} to {self.high:g}, in {self.bits} bits)"

    @property
    def low(self) -> float:
        """The least that it can be."""
        return self._node.real(self._node.low)

    @property
    def high(self) -> float:
        """The most that it can be."""
        return self._node.real(self._node.high)

    @property
    def bits(self) -> int:
        """The width of its word, with the sign and the fraction."""
        return self._node.bits

    @property
    def fraction(self) -> int:
        """Its bits after the binary point."""
        return self._node.fraction

    @staticmethod
    def sum(terms: Sequence["Fixed | float"]) -> "Fixed":
        """By a tree of adders, which takes fewer cycles than Python's `sum` would."""
        return Fixed(ops.add(*map(node_of, terms or [0])))

    def _apply(self, function: Callable[..., Node], *others: Operand) -> Any:
        for other in others:
            if isinstance(other, Arithmetic) and not isinstance(other, Fixed):
                # It is a window, which knows how to spread this value over its positions.
                return other._apply(lambda _, *nodes: function(*nodes), self, *others)
        return Fixed(function(self._node, *map(node_of, others)))


def node_of(value: Any) -> Node:
    """That of a `Fixed`, or of a number."""
    if isinstance(value, Arithmetic) and not isinstance(value, Fixed):
        raise mistake("this needs one value, and not a window of them; take its sum() or centre")
    return value._node if isinstance(value, Fixed) else ops.constant(value)
