"""Windows for a component: the line memory and the taps along the line, put together."""

from typing import Any

from amaranth import Const, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.borders import CONSTANT, NEAREST, REPLICATED, Border
from ...golden.frames import SampleFormat, Size
from ..blocks.families import primitives_of
from ..blocks.pipeline import Pipeline, Timed
from ..design.target import Target
from ..design.timing import Timing
from ..stream.raster import RasterStream, connect_raster
from .lanes import Lanes
from .line_memory import LineMemory
from .spare_lanes import LastPixelRepeater, filled_outside
from .timed_raster import TimedRaster
from .window import Window


class Windows:
    """The window round each pixel of the stream `source`, built into a pipeline.

    Attributes:
        of_lanes: A `Window` for each lane.
        lag: That of a result which belongs to the centre.
        flattens: Whether `bypass` makes every sample of a window equal its centre. It does so by
            taking each beat for a whole frame, which neighbours in it or a fill would spoil.
    """

    def __init__(
        self, pipe: Pipeline, source: Any, size: Size, target: Target, border: Border, bypass: Value
    ) -> None:
        self._pipe, self._to_columns = pipe, Timing(0, 0)
        format, reach = source.signature.format, size.width // 2
        self.flattens = not (reach and target.lanes > 1) and border.mode != CONSTANT
        bypass = bypass if self.flattens else Const(0)
        sideways, upright = border.simplest_for(reach), border.simplest_for(size.height // 2)

        if reach and target.lanes > 1 and sideways.mode == NEAREST:
            repeater = LastPixelRepeater(RasterStream.within(target, format))
            source = self._through("repeater", repeater, source)
        if size.height > 1:
            lines = LineMemory(format, size.height, target, upright)
            source = self._through("lines", lines, source)
            pipe.m.d.comb += lines.bypass.eq(bypass)
        columns = TimedRaster.of(source)
        if reach and border.mode == CONSTANT:
            columns = filled_outside(pipe, columns, border.fill)

        self._lanes = Lanes(pipe, columns, reach, sideways, bypass)
        self.lag = self._lanes.lag
        self.of_lanes = [Window(size, self._lanes, lane) for lane in range(target.lanes)]

    def drive(self, sink: Any, results: list[list[Timed]]) -> Timing:
        """Put each lane's `results` on the stream `sink`. Returns the latency from `source`."""
        return self._to_columns + Timing(0, self._lanes.as_raster(results).drive(self._pipe, sink))

    def _through(self, name: str, part: Any, source: Any) -> Any:
        self._pipe.m.submodules[name] = part
        connect_raster(self._pipe.m, source, part.i)
        self._to_columns += part.latency
        return part.o


class WindowGenerator(wiring.Component):
    """Gives each pixel its whole window, for a component to work on.

    It takes one beat per clock. Its `latency` is `size.height // 2` lines and a few cycles.

    Args:
        format: The format of a sample.
        size: The window. Its sides are odd.
        target: The longest line, whose RAM to use, and the kind of stream.
        border: What lies beyond the frame.

    Ports:
        i: The pixels.
        o: Their windows, row by row from the top left. The marks are those of the centre.
        bypass: While it is high, every sample of a window equals the centre.
    """

    def __init__(
        self, format: SampleFormat, size: Size, target: Target, border: Border = REPLICATED
    ) -> None:
        pixels, whole = (
            RasterStream.within(target, format),
            RasterStream.within(target, format, size),
        )
        super().__init__({"i": In(pixels), "o": Out(whole), "bypass": In(1)})
        # Built now and not in elaborate(), because the latency is a result of building.
        self._module = Module()
        with Pipeline(self._module, primitives_of(target.family)) as pipe:
            windows = Windows(pipe, self.i, size, target, border, self.bypass)
            samples = [window.samples() for window in windows.of_lanes]
            if not windows.flattens:
                samples = [self._flat_if_bypassed(pipe, window) for window in samples]
            self.latency = windows.drive(self.o, samples)

    def elaborate(self, platform: Any) -> Module:
        """The logic, which is built already. Amaranth calls this."""
        return self._module

    def _flat_if_bypassed(self, pipe: Pipeline, window: list[Timed]) -> list[Timed]:
        def chosen(own: Value, centre: Value) -> Value:
            return Mux(self.bypass, centre, own)

        return [pipe.register("sample", chosen, own, window[len(window) // 2]) for own in window]
