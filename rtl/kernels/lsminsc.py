"""The filter of least speckle index: Loizou and Pattichis (2015), section 3.3."""

from operator import sub

from amaranth import Cat, Mux, Value

from ...golden.filters.lsminsc import BLOCK, LeastIndexPass
from ..blocks.adders import add_all
from ..blocks.divider import constant_beside, divide
from ..blocks.logarithm import logarithm
from ..blocks.multiplier import multiply, square, times
from ..blocks.order import least_by
from ..blocks.pipeline import Pipeline, Timed
from ..stages.registry import kernel_for
from ..stages.window_component import KernelSettings
from ..window.window import Window


@kernel_for(LeastIndexPass)
def kernel(
    pipe: Pipeline, stage: LeastIndexPass, window: Window, settings: KernelSettings
) -> Timed:
    """The index is a ratio, so blocks are ranked by its logarithm, and none is divided."""
    top = stage.moments.largest_sample
    squares = [pipe.delayed(square(pipe, "square", sample)) for sample in window.column]
    s2 = _block_sums(pipe, "s2", window, squares, top**2)
    s1 = _block_sums(pipe, "s1", window, window.column, top, ready_at=s2[0].cycle - 3)
    ranks = []
    for number, sums in enumerate(zip(s1, s2, strict=True)):
        with pipe.scope(f"block{number}"):
            ranks.append(_rank(pipe, stage, *sums))
    # Adding the sums up again costs less than keeping them.
    totals = _block_sums(pipe, "total", window, window.column, top, ready_at=ranks[0].cycle - 1)
    _, total = least_by(pipe, list(zip(ranks, totals, strict=True)))
    if stage.divisor == 1:
        return total[: stage.output_bits]
    raised = pipe.register("raised", lambda word: word + stage.divisor // 2, total)
    return divide(pipe, raised, constant_beside(stage.divisor, raised), stage.output_bits)


def _block_sums(
    pipe: Pipeline, name: str, window: Window, column: list[Timed], largest: int, ready_at: int = 0
) -> list[Timed]:
    """For each of the nine blocks, in stream order."""
    sums = []
    for top in range(BLOCK.height):
        down = add_all(pipe, f"column_{name}", column[top:][: BLOCK.height], BLOCK.height * largest)
        taps = window.taps(name, down, ready_at=ready_at)
        sums += [
            add_all(pipe, name, taps[left:][: BLOCK.width], BLOCK.area * largest)
            for left in range(BLOCK.width)
        ]
    return sums


def _rank(pipe: Pipeline, stage: LeastIndexPass, s1: Timed, s2: Timed) -> Timed:
    """It rises with the block's index, and is 0 if the block is flat."""
    bits = stage.moments.largest_spread.bit_length()
    # DSP blocks lie far apart, so the product gets a cycle to travel.
    s1_s1 = pipe.delayed(multiply(pipe, "s1_s1", s1, s1, bits))
    spread = pipe.register(
        "spread", sub, times(pipe, "n_s2", s2, BLOCK.area, bits), s1_s1, shape=bits
    )
    above = logarithm(pipe, "spread", stage.log2, spread)
    below = logarithm(pipe, "s1", stage.log2, pipe.delayed(s1, max(spread.cycle + 1 - s1.cycle, 0)))

    def of_ratio(dividend: Value, divisor: Value) -> Value:
        return dividend - divisor.shift_left(stage.power - 1)

    def unsigned_rank(line: Value, correction: Value, varies: Value) -> Value:
        index = pipe.named("index", line + correction)
        return Mux(varies, Cat(index[:-1], ~index[-1]), 0)

    line = pipe.register("line", of_ratio, above.line, below.line)
    correction = pipe.register("correction", of_ratio, above.correction, below.correction)
    return pipe.register("rank", unsigned_rank, line, correction, above.is_positive)
