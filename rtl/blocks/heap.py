"""Sums of many single bits of fixed weights, by a pipelined tree of full adders."""

from collections import defaultdict
from collections.abc import Iterable
from operator import add

from amaranth import Cat, Const, Value

from .adders import FEW_BITS, truth_table
from .pipeline import Pipeline, Timed

#: Groups of bits, each with the power of two that its bits are worth.
Heap = list[tuple[int, Timed]]

_LEVELS_PER_CYCLE = 3


def exceeds(pipe: Pipeline, weighted: Iterable[tuple[int, Timed]], limit: int) -> Timed:
    """Whether the weights of the bits that are set add up to more than `limit`."""
    heap: Heap = []
    for weight, bits in weighted:
        powers = [power for power in range(weight.bit_length()) if (weight >> power) & 1]
        # Count first where the weight would otherwise copy every bit into several columns.
        counted = _compress(pipe, [(0, bits)]) if len(powers) > 1 else [(0, bits)]
        heap += [(power + shift, group) for power in powers for shift, group in counted]
    heap = _compress(pipe, heap)

    worth = [1 << power for power, group in heap for _ in range(len(group))]
    if len(worth) <= FEW_BITS:

        def is_over(word: int) -> bool:
            return sum(each for bit, each in enumerate(worth) if (word >> bit) & 1) > limit

        every = pipe.join("last", [group for _, group in heap])
        return pipe.register("over", lambda bits: truth_table(is_over, bits), every)

    powers = [power for power, _ in heap]

    def two_rows(*groups: Value) -> Value:
        by_power = dict(zip(powers, groups, strict=True))
        columns = [Cat(by_power.get(n, ()), Const(0, 2)) for n in range(max(powers) + 1)]
        return add(*(Cat(column[row] for column in columns) for row in (0, 1)))

    total = pipe.register("total", two_rows, *(group for _, group in heap))
    return pipe.register("over", lambda word: word > limit, total)


def _compress(pipe: Pipeline, heap: Heap) -> Heap:
    """The same sum in at most two bits per column, or few bits in all; one group per column."""
    levels = 0
    while True:
        columns = defaultdict(list)
        for power, group in heap:
            columns[power].append(group)
        heap = [
            (power, pipe.join(f"worth{1 << power}", columns[power])) for power in sorted(columns)
        ]
        sizes = [len(group) for _, group in heap]
        done = max(sizes) <= 2 or sum(sizes) <= FEW_BITS
        if levels and (done or levels % _LEVELS_PER_CYCLE == 0):
            heap = [(p, pipe.register(f"heap{1 << p}", lambda bits: bits, g)) for p, g in heap]
        if done:
            return heap
        heap = [part for power, group in heap for part in _full_adders(pipe, power, group)]
        levels += 1


def _full_adders(pipe: Pipeline, power: int, bits: Timed) -> Heap:
    """One level of adders on a column, as vector operations so that it simulates quickly."""
    third = len(bits) // 3
    if not third:
        return [(power, bits)]
    a, b, c = (bits[n * third : (n + 1) * third] for n in range(3))
    result = [
        (power, pipe.wire("sum", lambda a, b, c: a ^ b ^ c, a, b, c)),
        (power + 1, pipe.wire("carry", lambda a, b, c: (a & b) | (c & (a | b)), a, b, c)),
    ]
    return [*result, (power, bits[3 * third :])] if len(bits) % 3 else result
