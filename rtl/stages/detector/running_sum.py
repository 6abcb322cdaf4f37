"""A sum along each line, which the oscillator and the gain's curve both are."""

from amaranth import Mux

from ...blocks.adders import with_carry
from ...blocks.pipeline import Pipeline, Timed
from ...window.timed_raster import TimedRaster


def running_sum(pipe: Pipeline, name: str, raster: TimedRaster, step: Timed, point: int) -> Timed:
    """The sum of `step` over a line's earlier beats, without its low `point` bits.

    It wraps at the width of `step`. That is too long for one cycle on an iCE40, so the top bits
    follow a cycle behind the low ones.
    """
    low = pipe.signal(f"{name}_low", point, reset=True)
    high = pipe.signal(name, len(step) - point, reset=True)
    risen = pipe.wire(f"{name}_risen", lambda part: low + part, step[:point])
    carry = pipe.delayed(risen[-1])
    high_step = pipe.at(step[point:], carry.cycle)
    for total, following, cycle in (
        (low, risen.value, step.cycle),
        (high, with_carry(high, high_step, carry.value), carry.cycle),
    ):
        with pipe.m.If(pipe.at(raster.valid, cycle)):
            pipe.m.d.sync += total.eq(Mux(pipe.at(raster.marks["line_end"], cycle), 0, following))
    return Timed(high, name, carry.cycle, step.lag)
