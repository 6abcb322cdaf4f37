"""The hardware of `lsminsc`'s blocks."""

from operator import add

from amaranth import Cat, Mux, Value

from ...golden.filters.least_index import BLOCK, IndexRank, LeastBlockSum
from ..blocks.adders import add_all
from ..blocks.logarithm import logarithm
from ..blocks.order import least_by
from ..blocks.pipeline import Pipeline, Timed
from ..datapath.blocks import block_for
from ..window.window import Window


@block_for(IndexRank)
def index_rank(pipe: Pipeline, block: IndexRank, spread: Timed, s1: Timed) -> Timed:
    above = logarithm(pipe, "spread", block.log2, spread)
    below = logarithm(pipe, "s1", block.log2, pipe.delayed(s1, max(spread.cycle + 1 - s1.cycle, 0)))

    def of_ratio(dividend: Value, divisor: Value) -> Value:
        return dividend - divisor.shift_left(block.power - 1)

    def unsigned_rank(index: Value, varies: Value) -> Value:
        return Mux(varies, Cat(index[:-1], ~index[-1]), 0)

    line = pipe.register("line", of_ratio, above.line, below.line)
    correction = pipe.register("correction", of_ratio, above.correction, below.correction)
    index = pipe.wire("index", add, line, correction, shape=block.bits)
    return pipe.register("rank", unsigned_rank, index, above.is_positive)


@block_for(LeastBlockSum)
def least_block_sum(pipe: Pipeline, block: LeastBlockSum, window: Window, *ranks: Timed) -> Timed:
    """Adding the sums up again costs less than keeping those that the ranks were made from."""
    top, totals = (1 << len(window.column[0])) - 1, []
    for row in range(BLOCK.height):
        down = add_all(pipe, "column", window.column[row:][: BLOCK.height], BLOCK.height * top)
        taps = window.taps("column", down, ready_at=ranks[0].cycle - 1)
        totals += [
            add_all(pipe, "total", taps[left:][: BLOCK.width], BLOCK.area * top)
            for left in range(BLOCK.width)
        ]
    return least_by(pipe, list(zip(ranks, totals, strict=True)))[1]
