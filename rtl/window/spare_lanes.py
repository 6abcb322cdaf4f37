"""Puts the border into the lanes that a line's last beat has to spare."""

from typing import Any

from amaranth import Const, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.pipeline import Pipeline, Timed
from ..design.timing import Timing
from ..stream.raster import RasterStream, is_spare
from .timed_raster import TimedRaster


class LastPixelRepeater(wiring.Component):
    """Copies a line's last pixel into the spare lanes. Its `latency` is a cycle for each of them.

    Every line then fills whole beats, with the same border as before. That takes one multiplexer
    for each lane here, where it would take one for each tap of each row later on.

    Ports:
        i, o: Raster streams of several lanes.
    """

    def __init__(self, stream: RasterStream) -> None:
        self.latency = Timing(lines=0, cycles=stream.lanes - 1)
        super().__init__({"i": In(stream), "o": Out(stream)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        with Pipeline(m) as pipe:
            raster = TimedRaster.of(self.i)
            pixels = [pixel[:] for (pixel,) in raster.lanes]
            for lane in range(1, len(pixels)):
                choices = pixels[lane - 1], pixels[lane]
                pixels[lane] = pipe.register(
                    f"lane{lane}", Mux, _spare(pipe, raster, lane), *choices
                )
            repeated = TimedRaster([[pixel] for pixel in pixels], raster.valid, raster.marks)
            latency_cycles = repeated.drive(pipe, self.o)
        assert latency_cycles == self.latency.cycles
        return m


def filled_outside(pipe: Pipeline, raster: TimedRaster, fill: int) -> TimedRaster:
    """`raster` with `fill` in every sample of its spare lanes, and of lane 0 on idle cycles."""

    def unless(is_outside: Value, sample: Value) -> Value:
        return Mux(is_outside, Const(fill, sample.shape()), sample)

    lanes = []
    for lane, column in enumerate(raster.lanes):
        is_outside = Timed(~raster.valid.value, "idle", raster.valid.cycle)
        if lane:
            is_outside = _spare(pipe, raster, lane)
        lanes.append(
            [pipe.register(f"{row.name}_filled", unless, is_outside, row) for row in column]
        )
    return TimedRaster(lanes, raster.valid, raster.marks)


def _spare(pipe: Pipeline, raster: TimedRaster, lane: int) -> Timed:
    marks = raster.marks["line_end"], raster.marks["last_lane"]
    return pipe.wire(f"lane{lane}_spare", lambda *values: is_spare(lane, *values), *marks)
