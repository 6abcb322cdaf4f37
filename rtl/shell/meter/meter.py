"""The speckle meter as one component."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....golden.meter import Meter
from ...blocks.families import primitives_of
from ...blocks.pipeline import Pipeline
from ...design.target import Target
from ...stream.raster import RasterStream
from ...window.timed_raster import TimedRaster
from .blocks import block_levels
from .histogram import Histogram

#: From a block until its count is in the histogram.
_SETTLING = 4


class MeterComponent(wiring.Component):
    """Watches a stream, and reads each frame as `meter` does. Its latency is under 650 cycles.

    Ports:
        i: The frames' luma.
        reading: The last frame's, as `Reading.word`.
    """

    def __init__(self, meter: Meter, stream: RasterStream, target: Target) -> None:
        self._meter, self._target = meter, target
        super().__init__({"i": In(stream), "reading": Out(32)})

    def elaborate(self, platform: Any) -> Module:
        m, target = Module(), self._target
        m.submodules.histogram = histogram = Histogram(target.family)
        with Pipeline(m, primitives_of(target.family), delays_in_ram=False) as pipe:
            raster = TimedRaster.of(self.i)
            level, is_tissue = block_levels(pipe, self._meter, raster, target.max_width)
            # Padding comes before a frame's end mark, unless the stream is gapless.
            pixel = ~self.i.marks.padding if target.gapless else 1
            ends = pipe.wire(
                "ends", lambda a, b: a & b & pixel, raster.valid, raster.marks["frame_end"]
            )
            m.d.comb += [
                histogram.level.eq(level.value),
                histogram.is_tissue.eq(pipe.at(is_tissue, level.cycle)),
                histogram.frame_end.eq(pipe.at(ends, level.cycle + _SETTLING)),
                self.reading.eq(histogram.reading),
            ]
        return m
