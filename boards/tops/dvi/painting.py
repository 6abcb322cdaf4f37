"""The raster of a video mode, with the picture, the grey scale and the depth marks on it."""

from typing import Any

from amaranth import Array, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....golden.frames import Box
from ....rtl.blocks.families.portable import Primitives
from ....rtl.stream.pixels import pixel_stream
from ....rtl.stream.settings import write_port
from ...monitor import screen
from ...monitor.modes import Axis
from ...monitor.setup import Monitor


class Screen(wiring.Component):
    """It is in the domain "display", but for `marks`, which writes the table of depth marks.

    Ports:
        i: Whole pictures, one after another. Until the first comes, its place is black.
        de, hsync, vsync, grey: The video, with the mode's polarities.
    """

    def __init__(self, monitor: Monitor, primitives: type[Primitives]) -> None:
        self._mode, self._converter, self._primitives = monitor.mode, monitor.converter, primitives
        super().__init__(
            {
                "i": In(pixel_stream(monitor.converter.bits)),
                "marks": In(write_port(self._mode.frame.total.bit_length(), 2)),
                **dict.fromkeys(("de", "hsync", "vsync"), Out(1)),
                "grey": Out(8),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, (_, line, frame, syncs_are_high), size = Module(), self._mode, self._mode.size
        x, y = Signal(range(line.total)), Signal(range(frame.total))
        m.d.display += x.eq(Mux(x == line.total - 1, 0, x + 1))
        # A line is counted from its sync pulse, where VESA has vsync change.
        with m.If(x == line.active + line.front_porch - 1):
            m.d.display += y.eq(Mux(y == frame.total - 1, 0, y + 1))

        def is_in(box: Box) -> Value:
            left, top, width, height = box
            return (x >= left) & (x < left + width) & (y >= top) & (y < top + height)

        is_showing = Signal()
        in_picture = Signal()
        with m.If((y == frame.total - 1) & self.i.valid):
            m.d.display += is_showing.eq(1)
        m.d.comb += [
            in_picture.eq(is_showing & is_in(screen.picture_box(size, self._converter.size))),
            self.i.ready.eq(in_picture),
        ]
        pixel, end = self.i.payload.data, screen.marks_end(size)
        starts = Array(Const(end - length) for length in screen.MARK_LENGTHS)
        _, scale_top, _, _ = scale = screen.scale_box(size)
        with m.If((x >= starts[self._mark_of(m, y)]) & (x < end)):
            m.d.display += self.grey.eq(-1)
        with m.Elif(is_in(scale)):
            m.d.display += self.grey.eq(~(y - scale_top))
        with m.Else():
            m.d.display += self.grey.eq(Mux(in_picture, pixel.shift_left(8 - len(pixel)), 0))
        m.d.display += [
            self.de.eq(is_in((0, 0, *size))),
            self.hsync.eq(_in_sync(x, line) == syncs_are_high),
            self.vsync.eq(_in_sync(y, frame) == syncs_are_high),
        ]
        return m

    def _mark_of(self, m: Module, row: Value) -> Value:
        words = screen.depth_marks(self._mode.size, self._converter)
        table = self._primitives(m).ram(
            "marks", 2, 1 << len(self.marks.addr), words, reader="display"
        )
        m.d.comb += [
            table.write_address.eq(self.marks.addr),
            table.write_data.eq(self.marks.data),
            table.write_enable.eq(self.marks.en),
            table.read_address.eq(row),
        ]
        return table.read_data


def _in_sync(position: Value, axis: Axis) -> Value:
    start = axis.active + axis.front_porch
    return (position >= start) & (position < start + axis.sync)
