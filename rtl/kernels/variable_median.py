"""The selector of the median of variable size."""

from amaranth import Cat, Value

from ...golden.filters.variable_median import ShellMedian
from ..blocks.pipeline import Pipeline, Timed
from ..datapath.blocks import block_for
from ..window.selector import majority, select
from ..window.window import Window


@block_for(ShellMedian)
def shell_median(pipe: Pipeline, block: ShellMedian, window: Window, *kept: Timed) -> Timed:
    """One selector serves every size: dropped samples cancel each other's votes in pairs."""

    def per_sample(*flags: Value) -> Value:
        shells = zip(flags, block.shells, strict=True)
        return Cat(1, *(flag.replicate(len(shell)) for flag, shell in shells))

    def vote(bits: Timed) -> Timed:
        return majority(pipe, pipe.buffered(bits))

    present = pipe.wire("present", per_sample, *kept)
    positions = [(0, 0), *(at for shell in block.shells for at in shell)]
    return select(pipe, window, positions, vote, present.cycle, present)
