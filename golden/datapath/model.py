"""The bit-true model of a graph, on whole strips."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np

from ..arithmetic.statistics import fraction
from ..frames import Array, Size
from .graph import DatapathError, Graph, Level, Node, bits_for
from .operations import rounded_word
from .sharing import Plane, View, planes_of

#: For each setting, its word or its table. Those of a signed one are signed.
Words = Mapping[str, Array]

_NARROW_TYPES = (np.int16, np.int32, np.int64)
_MOST_UNSIGNED_BITS = 32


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


class _Typed(dict[Any, Array]):
    """A plane's words in each type that they are read in. Under None, they are as they came."""

    def __missing__(self, dtype: Any) -> Array:
        self[dtype] = self[None].astype(dtype, copy=False)
        return self[dtype]


class Model:
    """Works a graph out for the `words` of its settings."""

    def __init__(self, graph: Graph, words: Words) -> None:
        self._graph, self._words = graph, words
        self._planes = {plane: plane.operand_views() for plane in planes_of(graph)}
        nodes = [plane.node for plane in self._planes]
        self._tables = {
            node: _narrowest(
                words[node.detail.name] if node.operation == "look_up" else node.detail
            )
            for node in nodes
            if node.operation in ("look_up", "rom")
        }
        self._types = {node: _working_type(node) for node in nodes}
        self._operand_types = {node: _operand_types(node, self._types[node]) for node in nodes}
        # A long sum takes each term as soon as that is known. Then arrays are freed early, and
        # used again while they are still in the processor's cache.
        self._sums_with: dict[Plane, list[tuple[Plane, View]]] = {each: [] for each in self._planes}
        self._last_reader: dict[Plane, Plane] = {}
        for plane, operands in self._planes.items():
            for operand, view in operands:
                if _is_long_sum(plane.node):
                    self._sums_with[operand].append((plane, view))
                else:
                    self._last_reader[operand] = plane

    def __call__(self, strip: Array) -> Array:
        """The result for each whole window of a strip."""
        result = self._graph.result
        (words,) = [
            values[plane.view(plane.members[result])]
            for plane, values in self._worked_out(strip)
            if result in plane.members
        ]
        return words

    def outputs(self, inputs: Mapping[str, Array]) -> dict[str, Array]:
        """Those of a circuit, for inputs that are pictures of one size."""
        wanted = self._graph.outputs
        made = {
            plane.node: words
            for plane, words in self._worked_out(inputs)
            if plane.node in wanted.values()
        }
        return {name: made[node] for name, node in wanted.items()}

    def signals(self, strip: Array) -> Iterator[tuple[Node, Any]]:
        """Each node's words: for each sample, each column or each pixel, as its level is.

        A node comes after its operands. Raises `BrokenClaim`.
        """
        for plane, values in self._worked_out(strip):
            yield from _members(plane, values)

    def _worked_out(self, strip: Any) -> Iterator[tuple[Plane, Array]]:
        known: dict[Plane, _Typed] = {}
        sums: dict[Plane, Array] = {}
        for plane, operands in self._planes.items():
            node = plane.node
            if _is_long_sum(node):
                values = sums.pop(plane)
            else:
                typed = zip(operands, self._operand_types[node], strict=True)
                words = [known[each][dtype][view] for (each, view), dtype in typed]
                values = self._value(node, words, strip)
            is_claim = node.derived or (node.operation == "block" and not node.detail.is_bounded)
            if is_claim and not _is_in_range(node, values):
                for member, own in _members(plane, values):
                    self._check_claim(member, own, strip)
            for total, view in self._sums_with[plane]:
                sums[total] = _accumulated(sums.get(total), values[view], self._types[total.node])
            if plane in self._last_reader:
                known[plane] = _Typed({None: values})
            for operand, _ in operands:
                if self._last_reader.get(operand) is plane:
                    known.pop(operand, None)
            yield plane, values

    def _value(self, node: Node, operands: list[Any], strip: Any) -> Any:
        size, dtype = self._graph.size, self._types[node]
        match node.operation:
            case "sample":
                return strip.astype(dtype)
            case "input":
                return strip[node.detail]
            case "constant":
                return np.array(node.low, dtype)
            case "register":
                return np.array(self._words[node.detail.name][0], dtype)
            case "look_up" | "rom":
                # A plane may have corners that no node reads, where a false claim goes unseen.
                return self._tables[node].take(operands[0], mode="wrap")
            case "block":
                return np.asarray(node.detail.model(size, *operands))
        if dtype is object:
            dtype = _type_for_these(node, operands)
            operands = [each.astype(dtype, copy=False) for each in operands]
        return np.asarray(_OPERATIONS[node.operation](node, *operands))

    def _check_claim(self, node: Node, values: Array, strip: Array) -> None:
        if _is_in_range(node, values):
            return
        size, beyond = self._graph.size, np.atleast_2d((values < node.low) | (values > node.high))
        y, x = map(int, np.unravel_index(beyond.argmax(), beyond.shape))
        word = int(np.atleast_2d(values)[y, x])
        top, left = _window_holding(node.level, y, x, size, Size.of(strip))
        window = strip[top : top + size.height, left : left + size.width].tolist()
        registers = (f"{name}={int(w[0])}" for name, w in self._words.items() if len(w) == 1)
        raise BrokenClaim(node, word, window, ", ".join(registers))


def _members(plane: Plane, values: Array) -> Iterator[tuple[Node, Array]]:
    return ((node, values[plane.view(part)]) for node, part in plane.members.items())


def _is_in_range(node: Node, values: Array) -> bool:
    return bool(node.low <= values.min() and values.max() <= node.high)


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
    limits = [node.derived or (node.low, node.high), *((o.low, o.high) for o in node.operands)]
    widths = [bits_for(*each) for each in limits]
    match node.operation:
        case "both" | "either" | "invert":
            return np.bool_
        case "less" | "equal" | "select" | "minimum" | "maximum":
            # These make no new word, so they need no spare bit.
            if min(map(min, limits)) >= 0 and max(widths) <= _MOST_UNSIGNED_BITS:
                return np.min_scalar_type((1 << max(widths)) - 1)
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


def _operand_types(node: Node, working_type: Any) -> list[Any]:
    match node.operation:
        case "look_up" | "rom":
            return [np.intp]
        case "block":
            # Its author may expect room to subtract. Flags stay as they are.
            return [_type_for(each.bits) if each.bits > 1 else None for each in node.operands]
    types = [None if working_type is object else working_type] * len(node.operands)
    return [np.bool_, *types[1:]] if node.operation == "select" else types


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
    if is_mask and flag.dtype == np.bool_:
        # As bytes, the flags need no conversion to multiply 8-bit samples.
        return flag.view(np.uint8) * if_true
    return np.where(flag, if_true, if_false)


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
    "select": _select,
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
