"""Windows for a component: the line memory and the taps along the line, put together."""

from typing import Any

from amaranth import Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.frames import SampleFormat, Size
from ..blocks.pipeline import Pipeline
from ..families import primitives_of
from ..interface.target import Target
from ..interface.timing import Timing
from ..stream.raster import RasterStream, connect_raster
from .line_memory import LineMemory
from .timed_raster import TimedRaster
from .window import Window


def add_window(
    pipe: Pipeline, source: Any, size: Size, target: Target, bypass: Value
) -> tuple[Window, Timing]:
    """The window round each pixel of `source`, and the latency of its columns."""
    latency = Timing(0, 0)
    if size.height > 1:
        lines = pipe.m.submodules.lines = LineMemory(source.signature.format, size.height, target)
        connect_raster(pipe.m, source, lines.i)
        pipe.m.d.comb += lines.bypass.eq(bypass)
        source, latency = lines.o, lines.latency
    return Window(pipe, size, TimedRaster.of(source), bypass), latency


class WindowGenerator(wiring.Component):
    """Gives each pixel its whole window, borders replicated, for a component to work on.

    It takes one pixel per clock. Its `latency` is `size.height // 2` lines and a few cycles.

    Args:
        format: The format of a sample.
        size: The window. Its sides are odd.
        target: The longest line, and whose RAM to use.

    Ports:
        i: The pixels.
        o: Their windows, row by row from the top left. The marks are those of the centre.
        bypass: While it is high, every sample of a window equals the centre.
    """

    def __init__(self, format: SampleFormat, size: Size, target: Target) -> None:
        windows = RasterStream(format, window=size)
        super().__init__({"i": In(RasterStream(format)), "o": Out(windows), "bypass": In(1)})
        # Built now and not in elaborate(), because the latency is a result of building.
        self._module = Module()
        with Pipeline(self._module, primitives_of(target.family)) as pipe:
            window, to_columns = add_window(pipe, self.i, size, target, self.bypass)
            cycles = window.as_raster(window.samples()).drive(pipe, self.o)
        self.latency = to_columns + Timing(0, cycles)

    def elaborate(self, platform: Any) -> Module:
        """The logic, which is built already. Amaranth calls this."""
        return self._module
