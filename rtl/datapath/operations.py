"""The logic for each arithmetic operation of a datapath."""

from collections.abc import Callable
from dataclasses import replace
from operator import and_, eq, invert, lt, or_, sub
from typing import Any, TypeAlias

from amaranth import Const, Mux, Shape, Value

from ...golden.datapath.graph import DOWN, NEAREST, Node
from ...golden.datapath.operations import LOGIC_INDEX_BITS
from ..blocks.adders import add_all, count_ones, truth_table
from ..blocks.divider import divide, fraction
from ..blocks.multiplier import multiply, shifted, square
from ..blocks.pipeline import Pipeline, Timed

#: A constant, a register and any function of those are plain values, which have no cycle.
Word: TypeAlias = "Timed | Value"

#: A constant with more bits set than this is multiplied in a DSP block.
_MOST_ADDED_COPIES = 3


def shape_of(node: Node) -> Shape:
    return Shape(node.bits, node.is_signed)


def is_logic(node: Node) -> bool:
    """Whether it is a constant table that is too small for a RAM."""
    return node.operation == "rom" and node.operands[0].bits <= LOGIC_INDEX_BITS


class Operations:
    """Builds a node into `pipe` by the method that has its operation's name.

    Each takes the node, a name for its signal and the operands, and returns a word of the node's
    shape. A carry chain or a multiplexer gets a cycle to itself; wires and single gates do not.

    Args:
        products_travel: Whether the design has so many DSP blocks that they lie far apart.
    """

    def __init__(self, pipe: Pipeline, *, products_travel: bool) -> None:
        self._pipe, self._products_travel = pipe, products_travel

    def scale(self, node: Node, name: str, word: Word) -> Word:
        return self._wire(node, name, lambda value: value.shift_left(node.detail), word)

    def shift(self, node: Node, name: str, word: Word, places: Word) -> Word:
        return self._register(node, name, lambda value, by: value << by, word, places)

    def add(self, node: Node, name: str, *words: Word) -> Word:
        if len(words) == 2 or not any(isinstance(word, Timed) for word in words):
            return self._register(node, name, lambda first, *rest: sum(rest, first), *words)
        terms = _on_a_cycle(name, *words)
        if all(each.low == 0 and each.high == 1 for each in node.operands):
            total = count_ones(self._pipe, name, self._pipe.join(f"{name}_flags", terms))
        else:
            total = add_all(self._pipe, name, terms, node.high)
        return self.shaped(node, name, total)

    def subtract(self, node: Node, name: str, a: Word, b: Word) -> Word:
        return self._register(node, name, sub, a, b)

    def multiply(self, node: Node, name: str, a: Word, b: Word) -> Word:
        pipe, factor = self._pipe, node.operands[1]
        a, b = (a, b) if isinstance(a, Timed) else (b, a)
        assert isinstance(a, Timed)
        if factor.is_constant and factor.low > 0 and factor.low.bit_count() <= _MOST_ADDED_COPIES:
            powers = [n for n in range(factor.bits) if (factor.low >> n) & 1]
            most = max(node.operands[0].high, 0) * factor.low
            product = add_all(pipe, name, [shifted(pipe, a, n) for n in powers], most)
            return self.shaped(node, name, product)
        if a is b and not node.operands[0].is_signed:
            product = square(pipe, name, a)
        else:
            product = multiply(pipe, name, a, b, min(node.bits, len(a) + len(b)))
        return self.shaped(node, name, pipe.buffered(product) if self._products_travel else product)

    def divide(self, node: Node, name: str, a: Word, b: Word) -> Word:
        """The quotient's range says how many steps the long division takes."""
        pipe, (dividend, divisor) = self._pipe, _on_a_cycle(name, a, b)
        steps = max(node.high, ~node.low, 1).bit_length()
        fraction_bits = min(node.detail, steps)
        with pipe.scope(name):
            dividend = shifted(pipe, dividend, node.detail - fraction_bits)
            quotient = divide(pipe, dividend, divisor, steps - fraction_bits, fraction_bits)
        return self.shaped(node, name, quotient)

    def share(self, node: Node, name: str, part: Word, whole: Word) -> Word:
        dividend, divisor = _on_a_cycle(name, part, whole)
        with self._pipe.scope(name):
            quotient = fraction(self._pipe, dividend, divisor, node.fraction)
        return self.shaped(node, name, quotient)

    def absolute(self, node: Node, name: str, word: Word) -> Word:
        def size(value: Value) -> Value:
            return (value ^ value[-1].replicate(len(value)))[: len(value)] + value[-1]

        return self._register(node, name, size, word)

    def less(self, node: Node, name: str, a: Word, b: Word) -> Word:
        return self._register(node, name, lt, a, b)

    def equal(self, node: Node, name: str, a: Word, b: Word) -> Word:
        return self._register(node, name, eq, a, b)

    def both(self, node: Node, name: str, a: Word, b: Word) -> Word:
        return self._gate(node, name, and_, a, b)

    def either(self, node: Node, name: str, a: Word, b: Word) -> Word:
        return self._gate(node, name, or_, a, b)

    def invert(self, node: Node, name: str, flag: Word) -> Word:
        return self._wire(node, name, invert, flag)

    def select(self, node: Node, name: str, flag: Word, if_true: Word, if_false: Word) -> Word:
        otherwise = node.operands[2]
        if otherwise.is_constant and not otherwise.low and not node.is_signed:
            return self._register(node, name, self._pipe.primitives.masked, flag, if_true)
        # A register that chooses a constant leaves only a gate, which fits into the next logic.
        is_gate = not isinstance(flag, Timed) and any(each.is_constant for each in node.operands)
        return (self._wire if is_gate else self._register)(node, name, Mux, flag, if_true, if_false)

    def minimum(self, node: Node, name: str, a: Word, b: Word) -> Word:
        return self._register(node, name, Mux, self._is_less(name, a, b), a, b)

    def maximum(self, node: Node, name: str, a: Word, b: Word) -> Word:
        word, floor = node.operands
        if floor.is_constant and floor.low == 1 and not word.is_signed:
            # The usual guard of a divisor needs no comparator.
            return self._register(node, name, lambda value: value | (value == 0), a)
        if floor.is_constant and floor.low == 0:
            return self._register(node, name, lambda value: Mux(value[-1], 0, value), a)
        return self._register(node, name, Mux, self._is_less(name, a, b), b, a)

    def round(self, node: Node, name: str, word: Word) -> Word:
        dropped, mode = node.detail
        if not dropped or mode == DOWN:
            return self._wire(node, name, lambda value: value.shift_right(dropped), word)

        def rounded(value: Value) -> Value:
            kept, half = value.shift_right(dropped), value.shift_right(dropped - 1) & 1
            if mode == NEAREST:
                return kept + half[0]
            return kept + (half[0] & (value[: dropped - 1].any() | (kept & 1)[0]))

        return self._register(node, name, rounded, word)

    def saturate(self, node: Node, name: str, word: Word) -> Word:
        low, high = node.detail
        bits = high.bit_length()

        def held(value: Value) -> Value:
            is_negative = value[-1] if value.shape().signed else Const(0, 1)
            above = value[: len(value) - value.shape().signed][bits:]
            is_under = is_negative & ~above.all() if low else is_negative
            return Mux(is_under, low, Mux(~is_negative & above.any(), high, value))

        return self._register(node, name, held, word)

    def wrap(self, node: Node, name: str, word: Word) -> Word:
        return self._wire(node, name, Value.cast, word)

    def rom(self, node: Node, name: str, index: Word) -> Word:
        """One that `is_logic`. A single flag counts as a gate."""
        words, mask = node.detail, (1 << node.bits) - 1

        def entry(value: Value) -> Value:
            return truth_table(lambda at: words[min(at, len(words) - 1)] & mask, value)

        return (self._wire if node.bits == 1 else self._register)(node, name, entry, index)

    def shaped(self, node: Node, name: str, word: Word) -> Word:
        """A part's result, in the node's own shape."""
        shape = (word.value if isinstance(word, Timed) else word).shape()
        return word if shape == shape_of(node) else self._wire(node, name, Value.cast, word)

    def _is_less(self, name: str, a: Word, b: Word) -> Word:
        return self._apply(self._pipe.register, f"{name}_is_less", Shape(1), lt, (a, b))

    def _gate(self, node: Node, name: str, gate: Callable[..., Any], *flags: Word) -> Word:
        """A gate fits into the logic that reads it, but a chain of them needs registers."""
        sources = (
            each.operands[0] if each.operation == "invert" else each for each in node.operands
        )
        is_chained = any(each.operation in ("both", "either") for each in sources)
        return (self._register if is_chained else self._wire)(node, name, gate, *flags)

    def _register(self, node: Node, name: str, function: Callable[..., Any], *words: Word) -> Word:
        return self._apply(self._pipe.register, name, shape_of(node), function, words)

    def _wire(self, node: Node, name: str, function: Callable[..., Any], *words: Word) -> Word:
        return self._apply(self._pipe.wire, name, shape_of(node), function, words)

    def _apply(
        self,
        step: Callable[..., Timed],
        name: str,
        shape: Shape,
        function: Callable[..., Any],
        words: tuple[Word, ...],
    ) -> Word:
        timed = [word for word in words if isinstance(word, Timed)]
        if not timed:
            # Registers change only while no pixel is in the core, so this needs none of its own.
            result = self._pipe.signal(name, shape)
            self._pipe.m.d.comb += result.eq(function(*words))
            return result

        def of_timed(*values: Value) -> Any:
            rest = iter(values)
            return function(*(next(rest) if isinstance(word, Timed) else word for word in words))

        return step(name, of_timed, *timed, shape=shape)


def _on_a_cycle(name: str, *words: Word) -> list[Timed]:
    """For parts that take `Timed` values alone. A plain one joins the earliest of the others."""
    first = min((word for word in words if isinstance(word, Timed)), key=lambda word: word.cycle)
    return [
        word if isinstance(word, Timed) else replace(first, value=word, name=f"{name}_setting")
        for word in words
    ]
