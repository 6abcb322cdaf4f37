"""Sums of two samples of one line. Lines may follow each other with no gap, or with any."""

from functools import partial

from amaranth import Cat, Mux, Signal, Value

from ...blocks.adders import with_carry
from ...blocks.pipeline import Pipeline, Timed
from ...window.timed_raster import TimedRaster


def low_passed(pipe: Pipeline, raster: TimedRaster, offsets: tuple[int, ...]) -> TimedRaster:
    """The hardware of `golden.filters.detector.arithmetic.low_passed`."""
    for step, offset in enumerate(offsets):
        with pipe.scope(f"pair{step}"):
            raster = (plus_later if offset > 0 else plus_earlier)(pipe, raster, abs(offset))
        halves = [
            pipe.wire("mean", lambda total: total.shift_right(1), total) for total in raster.samples
        ]
        raster = raster.carrying(halves)
    return raster


def plus_earlier(pipe: Pipeline, raster: TimedRaster, distance: int) -> TimedRaster:
    """Each sample, the one `distance` before it if the line has one, and 1 to round up."""
    raster = raster.aligned(pipe)
    valid, line_end, sums = raster.valid.value, raster.marks["line_end"].value, []
    for sample in raster.samples:
        earlier = sample.value
        for _ in range(distance):
            held = pipe.signal("earlier", earlier.shape(), reset=True)
            with pipe.m.If(valid):
                pipe.m.d.sync += held.eq(Mux(line_end, 0, earlier))
            earlier = held
        partner = Timed(earlier, "earlier", sample.cycle, sample.lag)
        sums.append(pipe.register("sum", partial(with_carry, carry=1), sample, partner))
    return raster.carrying(sums)


def plus_later(pipe: Pipeline, raster: TimedRaster, distance: int) -> TimedRaster:
    """Each sample, and the one `distance` after it if the line has one.

    Samples wait in a shift register for their partners. Between lines it steps on by itself, so a
    line's end comes out whether or not another line follows.
    """
    raster = raster.aligned(pipe)
    valid, cycle, lag = raster.valid.value, raster.valid.cycle, raster.valid.lag + distance
    # A step without a beat counts as a line's end. The newest is in bit 0.
    ends = pipe.signal("ends", distance, init=(1 << distance) - 1, reset=True)
    step = pipe.named("step", valid | ends[0])
    with pipe.m.If(step):
        pipe.m.d.sync += ends.eq(Cat(raster.marks["line_end"].value | ~valid, ends))

    def waited(timed: Timed) -> Timed:
        value = timed.value
        for _ in range(distance):
            held: Signal = pipe.signal("waiting", value.shape(), reset=timed.control)
            with pipe.m.If(step):
                pipe.m.d.sync += held.eq(value)
            value = held
        return Timed(value, timed.name, cycle, lag, timed.control)

    is_alone = pipe.named("is_alone", ends.any())

    def paired(own: Value, later: Value) -> Value:
        return Mux(is_alone, own, own + later)

    sums = [
        pipe.register("sum", partial(paired, later=sample.value), waited(sample))
        for sample in raster.samples
    ]
    marks = {name: waited(mark) for name, mark in raster.marks.items() if name != "line_end"}
    marks["line_end"] = Timed(ends[-1], "line_end", cycle, lag)
    leaves = pipe.register("valid", lambda waits: waits & step, waited(raster.valid))
    return TimedRaster([sums], leaves, marks)
