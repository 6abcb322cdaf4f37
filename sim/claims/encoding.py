"""One window of a graph, as a formula over whole numbers. Importing this needs z3."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import z3

from ...golden.arithmetic.positions import offsets
from ...golden.datapath.blocks import Selection
from ...golden.datapath.graph import CONVERGENT, DOWN, Graph, Level, Node
from . import lemmas
from .lemmas import Limits
from .trials import Case


class Copy(NamedTuple):
    """A node's value in one window: a function of a sample has one at each position."""

    node: Node
    x: int = 0
    y: int = 0

    @property
    def operands(self) -> list["Copy"]:
        node, x, y = self
        if node.operation == "block" and isinstance(node.detail, Selection):
            return [Copy(node.operands[0], *at) for _, group in node.detail.groups for at in group]
        if node.operation == "row":
            y = node.detail
        if node.operation == "tap":
            x = node.detail
        return [Copy(n) if n.level == Level.STATIC else Copy(n, x, y) for n in node.operands]


class Encoding:
    """The formula for a graph's result. Every claim but that of the result is assumed.

    Attributes:
        linear: Constraints that every real case meets. A product or a table's entry is a variable
            of its own in them, so some of their solutions are not real cases.
        exact: With these too, every solution is a real case, unless the graph has a block other
            than a `Selection`. All that is known of such a block is its limits.
    """

    def __init__(self, graph: Graph) -> None:
        # A context of its own makes the solver's work independent of earlier formulas.
        self.context = z3.Context()
        self.linear: list[Any] = []
        self.exact: list[Any] = []
        self.terms: dict[Copy, Any] = {}
        self._graph = graph
        self._products: dict[frozenset[int], Any] = {}
        for copy in _copies(graph):
            self.terms[copy] = term = self._term(copy, [self.terms[o] for o in copy.operands])
            if copy.node.operation not in ("constant", "row", "tap"):
                low, high = self._limits(copy.node)
                self.linear += [term >= low, term <= high]
        for copy in self.terms:
            if copy.node.operation == "multiply":
                self._relate_moments(copy)

    def at_least(self, node: Node, word: int) -> Any:
        """That a node has this word or more, said without dividing where that can be done."""
        operands = [self.terms[each] for each in Copy(node).operands]
        match node.operation:
            case "divide":
                return operands[0] * (1 << node.detail) >= word * operands[1]
            case "share" if word < 1 << node.fraction:
                return operands[0] * (1 << node.fraction) >= word * operands[1]
            case "scale":
                return self.at_least(node.operands[0], -(-word >> node.detail))
            case "round":
                return self.at_least(node.operands[0], _least_rounding_to(word, *node.detail))
        return self.terms[Copy(node)] >= word

    def case(self, solution: Any) -> Case:
        """The window and settings in a solver's model. What it leaves open is at its lowest."""
        samples, size = {}, self._graph.size
        settings = {each.name: [each.low] * each.entries for each in self._graph.settings}

        def word(copy: Copy) -> int:
            return solution.eval(self.terms[copy], model_completion=True).as_long()

        for copy in self.terms:
            if copy.node.operation == "sample":
                samples[copy.x, copy.y] = word(copy)
            elif copy.node.operation in ("register", "look_up"):
                index = word(copy.operands[0]) if copy.operands else 0
                settings[copy.node.detail.name][index] = word(copy)
        columns, rows = (sorted(set(axis)) for axis in zip(*offsets(size), strict=True))
        return Case([[samples.get((x, y), 0) for x in columns] for y in rows], settings)

    def _limits(self, node: Node) -> Limits:
        return node.derived if node.derived and node is self._graph.result else _ends(node)

    def _variable(self) -> Any:
        return z3.FreshInt(ctx=self.context)

    def _flag(self, condition: Any) -> Any:
        flag = self._variable()
        self.linear.append((flag >= 1) == condition)
        self.linear += [flag >= 0, flag <= 1]
        return flag

    def _term(self, copy: Copy, operands: list[Any]) -> Any:
        node = copy.node
        padded: list[Any] = [*operands, None, None]
        a, b = padded[:2]
        match node.operation:
            case "constant":
                return z3.IntVal(node.low, self.context)
            case "sample" | "register":
                return self._variable()
            case "row" | "tap":
                return a
            case "scale":
                return a * (1 << node.detail) if node.detail else a
            case "add":
                return z3.Sum(operands)
            case "subtract":
                return a - b
            case "multiply":
                return self._product(a, _ends(node.operands[0]), b, _ends(node.operands[1]))
            case "divide" | "share":
                return self._quotient(node, a, b)
            case "round":
                return self._rounded(a, *node.detail)
            case "shift":
                shifted = a
                for places in range(1, node.operands[1].high + 1):
                    shifted = z3.If(b == places, a * (1 << places), shifted)
                return shifted
            case "absolute":
                return z3.If(a < 0, -a, a)
            case "less":
                return self._flag(a < b)
            case "equal":
                return self._flag(a == b)
            case "both":
                return self._flag(z3.And(a >= 1, b >= 1))
            case "either":
                return self._flag(z3.Or(a >= 1, b >= 1))
            case "invert":
                return 1 - a
            case "select":
                chosen = z3.If(a >= 1, b, operands[2])
                self.linear += lemmas.of_choice(chosen, a, *map(_ends, node.operands[1:]))
                return chosen
            case "minimum":
                return z3.If(a < b, a, b)
            case "maximum":
                return z3.If(a < b, b, a)
            case "saturate":
                low, high = node.detail
                return z3.If(a < low, low, z3.If(a > high, high, a))
            case "wrap":
                low, high = node.detail
                wrapped = a - (high - low + 1) * self._variable()
                self.linear += [wrapped >= low, wrapped <= high]
                return wrapped
            case "look_up" | "rom":
                return self._entry(node, a)
            case "block" if isinstance(node.detail, Selection):
                return self._selected(node.detail, operands)
        assert node.operation == "block", f"{node.operation} has no encoding"
        return self._variable()

    def _product(self, a: Any, a_limits: Limits, b: Any, b_limits: Limits) -> Any:
        if z3.is_int_value(a) or z3.is_int_value(b):
            return a * b
        if (key := _pair(a, b)) not in self._products:
            self._products[key] = self._variable()
            self.exact.append(self._products[key] == a * b)
        self.linear += lemmas.of_product(self._products[key], a, a_limits, b, b_limits)
        return self._products[key]

    def _quotient(self, node: Node, dividend: Any, divisor: Any) -> Any:
        quotient, is_share = self._variable(), node.operation == "share"
        scaled = dividend * (1 << (node.fraction if is_share else node.detail))
        product = self._product(quotient, self._limits(node), divisor, _ends(node.operands[1]))
        divides = z3.And(product <= scaled, scaled < product + divisor)
        if is_share:
            divides = z3.If(dividend < divisor, divides, quotient == (1 << node.fraction) - 1)
        self.linear.append(divides)
        return quotient

    def _rounded(self, word: Any, dropped: int, mode: str) -> Any:
        if not dropped:
            return word
        rounded, step = self._variable(), 1 << dropped
        rest = word - step * rounded + (0 if mode == DOWN else step // 2)
        if mode == CONVERGENT:
            is_tie = z3.Or(rest == 0, rest == step)
            self.linear += [rest >= 0, rest <= step, z3.Implies(is_tie, rounded % 2 == 0)]
        else:
            self.linear += [rest >= 0, rest < step]
        return rounded

    def _entry(self, node: Node, index: Any) -> Any:
        entry = self._variable()
        if node.operation == "rom":
            indices = range(node.operands[0].low, node.operands[0].high + 1)
            self.exact += [z3.Implies(index == at, entry == node.detail[at]) for at in indices]
        else:
            whole = z3.IntSort(self.context)
            table = z3.Function(node.detail.name, whole, whole)
            # A negative index reads where its two's complement points.
            self.exact.append(entry == table(z3.If(index < 0, index + node.detail.entries, index)))
        return entry

    def _selected(self, selection: Selection, values: list[Any]) -> Any:
        selected = self._variable()
        weights = [weight for weight, group in selection.groups for _ in group]

        def weight_from(least: Any) -> Any:
            pairs = zip(weights, values, strict=True)
            return z3.Sum([weight * self._flag(value >= least) for weight, value in pairs])

        most = selection.most_above
        self.linear += [weight_from(selected + 1) <= most, weight_from(selected) > most]
        return selected

    def _relate_moments(self, product: Copy) -> None:
        """If it is the square of a sum, and the squares of that sum's terms are at hand too."""
        total, other = (self.terms[each] for each in product.operands)
        if not total.eq(other):
            return
        summands = list(_summands(product.operands[0]))
        squares = [self._products.get(_pair(self.terms[s], self.terms[s])) for s in summands]
        if len(summands) > 1 and all(each is not None for each in squares):
            limits = min(s.node.low for s in summands), max(s.node.high for s in summands)
            self.linear += lemmas.of_moments(
                len(summands), limits, total, self.terms[product], z3.Sum(squares)
            )


def _copies(graph: Graph) -> list[Copy]:
    """Those that the result depends on, each after its operands."""
    wanted: dict[Node, dict[Copy, None]] = {node: {} for node in graph.nodes}
    wanted[graph.result][Copy(graph.result)] = None
    for node in reversed(graph.nodes):
        for operand in (operand for copy in wanted[node] for operand in copy.operands):
            wanted[operand.node][operand] = None
    return [copy for node in graph.nodes for copy in wanted[node]]


def _summands(total: Copy) -> Iterator[Copy]:
    stack = [total]
    while stack:
        operation, detail = (copy := stack.pop()).node.operation, copy.node.detail
        if operation in ("add", "row", "tap") or (operation == "scale" and not detail):
            stack += copy.operands
        else:
            yield copy


def _least_rounding_to(word: int, dropped: int, mode: str) -> int:
    if mode == DOWN or not dropped:
        return word << dropped
    return (word << dropped) - (1 << (dropped - 1)) + (word & 1 if mode == CONVERGENT else 0)


def _pair(a: Any, b: Any) -> frozenset[int]:
    return frozenset((a.get_id(), b.get_id()))


def _ends(node: Node) -> Limits:
    return node.low, node.high
