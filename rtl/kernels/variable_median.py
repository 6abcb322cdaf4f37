"""The median of variable size: Loupas (1988), equation 4.41."""

from operator import lt

from amaranth import Cat, Value

from ...golden.filters.variable_median import VariableMedian
from ..blocks.multiplier import times
from ..blocks.pipeline import Pipeline, Timed
from ..stages.registry import kernel_for
from ..stages.window_component import KernelSettings
from ..window.selector import majority, select
from ..window.statistics import apply_gain, at_least_one, local_moments
from ..window.window import Window


@kernel_for(VariableMedian)
def kernel(
    pipe: Pipeline, median: VariableMedian, window: Window, settings: KernelSettings
) -> Timed:
    """One selector serves every size: dropped samples cancel each other's votes in pairs."""
    with pipe.scope("reach"):
        s1, _, spread = local_moments(pipe, window, median.moments)
        scaled = apply_gain(pipe, spread, median.gain, settings.register("gain"))
        # S1 waits before it is multiplied, while it is one word.
        level = at_least_one(pipe, "level", pipe.delayed(s1, scaled.cycle - 3 - s1.cycle))
        kept = [
            pipe.register("kept", lt, scaled, times(pipe, f"limit{limit}", level, limit))
            for limit, _ in median.shells
        ]

    shells = [shell for _, shell in median.shells]

    def per_sample(*flags: Value) -> Value:
        return Cat(1, *(flag.replicate(len(s)) for flag, s in zip(flags, shells, strict=True)))

    def vote(bits: Timed) -> Timed:
        return majority(pipe, pipe.delayed(bits))

    present = pipe.wire("present", per_sample, *kept)
    positions = [(0, 0), *(at for shell in shells for at in shell)]
    return select(pipe, window, positions, vote, present.cycle, present)
