"""Takes from the stages' output whatever is no pixel."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..design.timing import Timing
from ..stream.raster import RasterStream, is_spare, samples_of


class Trimmer(wiring.Component):
    """Clears the spare lanes, and may drop padding. Its latency is 1 cycle.

    Args:
        stream: What the stages give.
        drops_padding: Whether they pass padding on.

    Ports:
        i, o: Raster streams.
        discarded: High for one cycle for each beat that was dropped.
    """

    latency = Timing(lines=0, cycles=1)

    def __init__(self, stream: RasterStream, *, drops_padding: bool) -> None:
        self._drops_padding = drops_padding
        super().__init__({"i": In(stream), "o": Out(stream), "discarded": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m, source = Module(), self.i
        is_padding = source.marks.padding if self._drops_padding else 0
        marks = Signal(source.marks.shape(), reset_less=True)
        m.d.comb += self.o.marks.eq(marks)
        m.d.sync += [
            marks.eq(source.marks),
            self.o.valid.eq(Mux(is_padding, 0, source.valid)),
            self.discarded.eq(Mux(is_padding, source.valid, 0)),
        ]

        for lane, (given, sent) in enumerate(zip(*map(samples_of, (source, self.o)), strict=True)):
            spare = is_spare(lane, source.marks.line_end, source.marks.last_lane) if lane else 0
            pixel = Signal(len(given), name=f"lane{lane}", reset_less=True)
            m.d.sync += pixel.eq(Mux(spare, 0, given))
            m.d.comb += sent.eq(pixel)
        return m
