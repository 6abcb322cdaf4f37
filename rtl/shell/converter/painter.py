"""Makes a picture from the stored lines, a pixel to a clock."""

from collections.abc import Mapping
from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....golden.datapath.graph import Graph
from ....golden.filters.scan_convert import ScanConvert
from ....golden.filters.scan_convert.geometry import STEP_FRAC
from ...blocks.pipeline import Pipeline, Timed
from ...blocks.tuned_pipeline import pipeline_for
from ...datapath.lowering import CircuitLowering
from ...design.target import Target
from ...design.timing import Timing
from ...stream.pixels import pixel_stream
from ...stream.raster import RasterStream, connect_raster
from ...window.timed_raster import TimedRaster
from ..output_fifo import CreditCounter, OutputFifo, fifo_depth
from .store import LineStore


class Painter(wiring.Component):
    """Steps through the picture's pixels, and finds, reads and blends the samples of each.

    Args:
        view: The locator's inputs that are the same for a whole picture, and which `store` to
            read. They must hold still from `start` until `is_idle`.

    Attributes:
        latency: The cycles from `start` until the first pixel is offered on `o`.
        flush: Those from `start` until `is_idle`, beyond one for each pixel.

    Ports:
        start: Begin a picture.
        is_idle: The last picture has been read from the store, though some may still be on its way.
        o: The pixel stream.
    """

    def __init__(
        self,
        stage: ScanConvert,
        store: LineStore,
        view: Mapping[str, Value],
        target: Target,
        last_mark: str,
    ) -> None:
        super().__init__(
            {"start": In(1), "is_idle": Out(1, init=1), "o": Out(pixel_stream(stage.bits))}
        )
        self._stage, self._view = stage, view
        # Built now and not in elaborate(), because the latency is a result of building.
        self._module = m = Module()
        stream = RasterStream(stage.output_format)
        places, pixels = stream.create(path=("place",)), stream.create(path=("painted",))
        room = Signal()
        locator, blender = stage._datapaths
        with pipeline_for(m, target, delays_in_ram=False, long_wires=True) as pipe:
            found = _built(pipe, locator, {**view, **self._scan(m, places, room)})
            words = store.read(pipe, view["store"], found)
            pixel = _built(pipe, blender, {**found, **words})["pixel"]
            cycles = TimedRaster.of(places).carrying([pixel]).drive(pipe, pixels)

        self.flush, self.latency = cycles + 2, cycles + 2 + OutputFifo.latency.cycles
        depth = fifo_depth(self.latency)
        m.submodules.output = fifo = OutputFifo(stream, depth, target.family, last_mark)
        m.submodules.credits = credits = CreditCounter(stream, depth, Timing(0, cycles))
        connect_raster(m, places, credits.entering)
        connect_raster(m, pixels, fifo.i)
        wiring.connect(m, fifo.o, wiring.flipped(self.o))
        m.d.comb += [credits.delivered.eq(fifo.o.valid & fifo.o.ready), room.eq(credits.room)]
        ends = pixels.valid & pixels.marks.frame_end
        m.d.sync += self.is_idle.eq(ends | (self.is_idle & ~self.start))

    def elaborate(self, platform: Any) -> Module:
        return self._module

    def _scan(self, m: Module, places: Any, room: Value) -> dict[str, Timed]:
        """Drive `places` with a beat for each pixel. Returns where that pixel is."""
        (width, height), view, marks = self._stage.size, self._view, places.marks
        column = Signal(width.bit_length(), reset_less=True)
        row = Signal(height.bit_length(), reset_less=True)
        across, down = (Signal(32, name=name, reset_less=True) for name in ("across", "down"))
        in_last_row = Signal(reset_less=True)
        is_scanning = Signal()
        # The view is loaded with `start`, so the first pixel's coordinates come a cycle later.
        restarts = Signal()
        ends = places.valid & marks.frame_end
        m.d.comb += marks.frame_end.eq(marks.line_end & in_last_row)
        m.d.sync += [
            restarts.eq(self.start),
            is_scanning.eq(self.start | (is_scanning & ~ends)),
            places.valid.eq(is_scanning & room & ~ends),
        ]
        with m.If(restarts | (places.valid & marks.line_end)):
            m.d.sync += [
                column.eq(0),
                across.eq(view["across_start"]),
                marks.line_end.eq(width == 1),
            ]
        with m.Elif(places.valid):
            m.d.sync += [column.eq(column + 1), across.eq(across + view["across_step"])]
            m.d.sync += marks.line_end.eq(column == width - 2)
        with m.If(restarts):
            m.d.sync += [row.eq(0), down.eq(view["down_start"])]
            m.d.sync += [in_last_row.eq(height == 1), marks.first_line.eq(1)]
        with m.Elif(places.valid & marks.line_end):
            m.d.sync += [row.eq(row + 1), down.eq(down + view["down_step"])]
            m.d.sync += [in_last_row.eq(row == height - 2), marks.first_line.eq(0)]

        dropped = STEP_FRAC - self._stage.radius_frac
        where = {"column": column, "row": row}
        where |= {"across": across[dropped:].as_signed(), "down": down[dropped:STEP_FRAC]}
        return {name: Timed(value, name, 0) for name, value in where.items()}


def _built(pipe: Pipeline, circuit: Graph, inputs: Mapping[str, Any]) -> dict[str, Timed]:
    return CircuitLowering(pipe, circuit, inputs).outputs
