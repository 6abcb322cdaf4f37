"""The bit-true model of a graph, on whole strips."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np

from ..arithmetic.statistics import fraction
from ..frames import Array, Size
from .graph import DatapathError, Graph, Level, Node, bits_for
from .operations import rounded_word

#: For each setting, its word or its table. Those of a signed one are signed.
Words = Mapping[str, Array]

_NARROW_TYPES = (np.int16, np.int32, np.int64)


class BrokenClaim(DatapathError):
    """A value has left the range that was claimed for it.

    Attributes:
        node, word: The signal, and what it was.
        window: Samples on which it was so, row by row.
    """

    def __init__(self, node: Node, word: int, window: list[list[int]], settings: str) -> None:
        self.node, self.word, self.window = node, word, window
        low, high, value = (f"{node.real(each):.12g}" for each in (node.low, node.high, word))
        super().__init__(
            f"{node.place}: {node.name} is claimed to be within {low} and {high}, but is {value} "
            f"on the window {window}{f' with {settings}' * bool(settings)}; widen the claim"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker process sends back only the message.
        return DatapathError, self.args


class Model:
    """Works a graph out for the `words` of its settings."""

    def __init__(self, graph: Graph, words: Words) -> None:
        self._graph, self._words = graph, words
        self._tables = {
            node: _narrowest(
                words[node.detail.name] if node.operation == "look_up" else node.detail
            )
            for node in graph.nodes
            if node.operation in ("look_up", "rom")
        }
        self._types = {node: _working_type(node) for node in graph.nodes}
        # A long sum takes each term as soon as that is known. Then arrays are freed early, and
        # used again while they are still in the processor's cache.
        self._sums_with: dict[Node, list[Node]] = {node: [] for node in graph.nodes}
        self._last_reader: dict[Node, Node] = {}
        for node in graph.nodes:
            for operand in node.operands:
                if _is_long_sum(node):
                    self._sums_with[operand].append(node)
                else:
                    self._last_reader[operand] = node

    def __call__(self, strip: Array) -> Array:
        """The result for each whole window of a strip."""
        for _, values in self.signals(strip):  # noqa: B007  Only the last is wanted.
            pass
        return values

    def signals(self, strip: Array) -> Iterator[tuple[Node, Any]]:
        """Each node's words: for each sample, each column or each pixel, as its level is.

        Raises `BrokenClaim`.
        """
        known: dict[Node, Any] = {}
        for node in self._graph.nodes:
            if _is_long_sum(node):
                values = known.pop(node)
            else:
                values = self._value(node, [known[each] for each in node.operands], strip)
            if node.derived or (node.operation == "block" and not node.detail.is_bounded):
                self._check_claim(node, values, strip)
            for total in self._sums_with[node]:
                known[total] = _accumulated(known.get(total), values, self._types[total])
            if node in self._last_reader:
                known[node] = values
            for operand in node.operands:
                if self._last_reader.get(operand) is node:
                    known.pop(operand, None)
            yield node, values

    def _value(self, node: Node, operands: list[Any], strip: Array) -> Any:
        size, dtype = self._graph.size, self._types[node]
        match node.operation:
            case "sample":
                return strip.astype(dtype)
            case "constant":
                return np.array(node.low, dtype)
            case "register":
                return np.array(self._words[node.detail.name][0], dtype)
            case "row":
                return operands[0][size.height // 2 + node.detail :][: len(strip) - size.height + 1]
            case "tap":
                left = size.width // 2 + node.detail
                return operands[0][:, left : left + strip.shape[1] - size.width + 1]
            case "look_up" | "rom":
                return self._tables[node].take(operands[0].astype(np.intp, copy=False))
            case "block":
                return np.asarray(node.detail.model(size, *operands))
            case "both" | "either" | "invert":
                dtype = np.bool_
            case "select":
                flag, *arms = operands
                return _select(node, flag, *(each.astype(dtype, copy=False) for each in arms))
        if dtype is object:
            dtype = _type_for_these(node, operands)
        words = (each.astype(dtype, copy=False) for each in operands)
        return np.asarray(_OPERATIONS[node.operation](node, *words))

    def _check_claim(self, node: Node, values: Array, strip: Array) -> None:
        if node.low <= values.min() and values.max() <= node.high:
            return
        size, beyond = self._graph.size, np.atleast_2d((values < node.low) | (values > node.high))
        y, x = map(int, np.unravel_index(beyond.argmax(), beyond.shape))
        word = int(np.atleast_2d(values)[y, x])
        top, left = _window_holding(node.level, y, x, size, Size.of(strip))
        window = strip[top : top + size.height, left : left + size.width].tolist()
        registers = (f"{name}={int(w[0])}" for name, w in self._words.items() if len(w) == 1)
        raise BrokenClaim(node, word, window, ", ".join(registers))


def _window_holding(level: Level, y: int, x: int, window: Size, strip: Size) -> tuple[int, int]:
    """Its top left corner, for the sample, column or pixel at this place of its own array."""
    if level == Level.PIXEL:
        return y, x
    return min(y, strip.height - window.height), min(x, strip.width - window.width)


@cache
def _type_for(bits: int) -> Any:
    """One bit is for the sign, and one for a rounding's carry."""
    return next((each for each in _NARROW_TYPES if bits + 2 <= np.iinfo(each).bits), object)


def _working_type(node: Node) -> Any:
    """It holds the operands, and the result even if a claim about that is false."""
    widths = [bits_for(*node.derived or (node.low, node.high)), *(o.bits for o in node.operands)]
    match node.operation:
        case "divide":
            widths.append(node.operands[0].bits + node.detail)
        case "share":
            # Its own arithmetic widens further if it must.
            widths.append(32)
        case "round":
            widths.append(node.detail[0])
        case "scale":
            widths.append(node.detail)
        case "add":
            widths.append(sum(max(-o.low, o.high) for o in node.operands).bit_length())
    return _type_for(max(widths))


def _type_for_these(node: Node, operands: list[Array]) -> Any:
    """Python's own numbers are slow, and most strips come nowhere near the worst case."""
    widths = [max(int(each.max()), -int(each.min())).bit_length() for each in operands]
    match node.operation:
        case "multiply":
            bits = sum(widths)
        case "add" | "subtract":
            bits = max(widths) + len(widths).bit_length()
        case "divide":
            bits = max(widths) + node.detail
        case _:
            return object
    return _type_for(max(bits, 32))


def _narrowest(words: Any) -> Array:
    table = np.array(words)
    return table.astype(_type_for(bits_for(int(table.min()), int(table.max()))))


def _is_long_sum(node: Node) -> bool:
    return node.operation == "add" and len(node.operands) > 2


def _accumulated(total: Array | None, term: Array, dtype: Any) -> Array:
    if total is None:
        return term.astype(dtype)
    if total.ndim < term.ndim:
        return term.astype(dtype) + total
    total += term if np.can_cast(term.dtype, dtype) and dtype is not object else term.astype(dtype)
    return total


def _saturate(node: Node, word: Array) -> Array:
    (low, high), (operand,) = node.detail, node.operands
    word = np.maximum(word, low) if operand.low < low else word
    return np.minimum(word, high) if operand.high > high else word


def _select(node: Node, flag: Array, if_true: Array, if_false: Array) -> Array:
    is_mask = node.operands[2].is_constant and not node.operands[2].low
    return np.asarray(flag * if_true if is_mask else np.where(flag, if_true, if_false))


def _wrap(node: Node, word: Array) -> Array:
    low, high = node.detail
    return ((word - low) & (high - low)) + low if low else word & high


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "scale": lambda node, word: word << node.detail if node.detail else word,
    "shift": lambda _, word, places: word << places,
    "add": lambda _, a, b: a + b,
    "subtract": lambda _, a, b: a - b,
    "multiply": lambda _, a, b: a * b,
    "divide": lambda node, a, b: (a << node.detail) // b,
    "share": lambda node, part, whole: fraction(part, whole, node.fraction),
    "absolute": lambda _, word: abs(word),
    "less": lambda _, a, b: a < b,
    "equal": lambda _, a, b: a == b,
    "both": lambda _, a, b: a & b,
    "either": lambda _, a, b: a | b,
    "invert": lambda _, flag: ~flag,
    "minimum": lambda _, a, b: np.minimum(a, b),
    "maximum": lambda _, a, b: np.maximum(a, b),
    "round": lambda node, word: rounded_word(word, *node.detail),
    "saturate": _saturate,
    "wrap": _wrap,
}
