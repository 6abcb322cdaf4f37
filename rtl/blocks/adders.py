"""Sums of many words and of many bits, and logic that does without a carry chain."""

from collections.abc import Callable, Sequence
from itertools import groupby
from operator import add

from amaranth import Cat, Const, Value

from .pipeline import Pipeline, Timed

#: As many bits as a truth table handles in one fast cycle.
FEW_BITS = 6


def truth_table(function: Callable[[int], int], index: Value) -> Value:
    """A function of a few bits as plain logic; arithmetic would cost a carry chain."""
    results = [int(function(word)) for word in range(1 << len(index))]
    tables = [
        sum(((result >> bit) & 1) << word for word, result in enumerate(results))
        for bit in range(max(max(results).bit_length(), 1))
    ]
    return Cat(Const(table, len(results)).bit_select(index, 1) for table in tables)


def limits_of(word: Timed) -> tuple[int, int]:
    """The least and the most that its shape can hold."""
    least = -(1 << (len(word) - 1)) if is_signed(word) else 0
    return least, least + (1 << len(word)) - 1


def is_signed(word: Timed) -> bool:
    return word.value.shape().signed


def add_all(pipe: Pipeline, name: str, terms: Sequence[Timed], largest: int) -> Timed:
    """The sum of words, by a tree with one adder to a cycle. It is signed if any of them is.

    `largest` is the most that the sum can be, which sets its width. A signed sum also has room
    for the least that its terms' shapes allow.
    """
    pending = [(term, *limits_of(term)) for term in terms]
    while len(pending) > 1:
        # The earliest go first, so that late terms wait least; then the narrowest.
        pending.sort(key=lambda entry: (entry[0].cycle, entry[2]))
        (a, a_least, a_most), (b, b_least, b_most), *rest = pending
        # A part can pass `largest` by as much as the other terms can take away.
        most = min(a_most + b_most, largest - sum(least for _, least, _ in rest))
        least = a_least + b_least
        shape = range(least, most + 1) if least else most.bit_length()
        label = f"{name}_part{len(terms) - len(pending)}" if rest else name
        pending = [*rest, (pipe.register(label, add, a, b, shape=shape), least, most)]
    return pending[0][0]


def count_ones(pipe: Pipeline, name: str, bits: Timed) -> Timed:
    """How many of the bits are set."""
    counts = [
        pipe.register(name, lambda few: truth_table(int.bit_count, few), bits[low : low + FEW_BITS])
        for low in range(0, len(bits), FEW_BITS)
    ]
    return add_all(pipe, name, counts, len(bits))


def at_most(word: Value, limit: int) -> Value:
    """`word <= limit` as plain logic, which for a constant is smaller than a carry chain."""
    result = Value.cast(1)
    for ones, positions in groupby(range(len(word)), lambda position: (limit >> position) & 1):
        run = Cat(word[position] for position in positions)
        result = (~run.all() | result) if ones else (~run.any() & result)
    return result


def with_carry(a: Value, b: Value, carry: Value | int) -> Value:
    """`a + b + carry`, in one carry chain."""

    def above(low: Value | int, word: Value) -> Value:
        return Cat(low, word).as_signed() if word.shape().signed else Cat(low, word)

    return (above(1, a) + above(carry, b)).shift_right(1)
