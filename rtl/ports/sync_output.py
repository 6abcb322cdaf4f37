"""The way out for sync video."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.frames import MAX_SIDE
from ..blocks.adders import add_all
from ..blocks.multiplier import shifted
from ..blocks.pipeline import Pipeline, Timed
from ..design.timing import Timing
from ..stream.pixels import pixel_stream
from .sync_input import COUNT_BITS, sync_video

#: From the core to the pins.
OUTPUT_CYCLES = 1


class SyncOutput(wiring.Component):
    """Gives a core's output the syncs of its input, delayed by the latency of the whole.

    `hsync` repeats with every line, so only `vsync` has to wait for the lines that are held back.

    Args:
        bits: The width of a beat.
        timing: From the input's pins to the output's, with lines of `period` cycles.

    Ports:
        i: The pixel stream, which is never held up.
        hsync, vsync: The input's.
        period: The cycles from one line to the next.
        pins: The video, with zero data outside `de`.
        overrun: High for one cycle if frames come round faster than the delay.
    """

    def __init__(self, bits: int, timing: Timing) -> None:
        self._timing = timing
        super().__init__(
            {
                "i": In(pixel_stream(bits)),
                "hsync": In(1),
                "vsync": In(1),
                "period": In(COUNT_BITS),
                "pins": Out(sync_video(bits)),
                "overrun": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, pins = Module(), self.pins
        m.d.comb += self.i.ready.eq(1)
        m.d.sync += [
            pins.de.eq(self.i.valid),
            pins.data.eq(Mux(self.i.valid, self.i.payload.data, 0)),
        ]
        with Pipeline(m) as pipe:
            hsync, vsync = Timed(self.hsync, "hsync", 0), Timed(self.vsync, "vsync", 0)
            if self._timing.lines:
                vsync = self._lines_later(pipe, vsync)
            m.d.comb += [
                pins.hsync.eq(pipe.at(hsync, self._timing.cycles)),
                pins.vsync.eq(pipe.at(vsync, self._timing.cycles)),
            ]
        return m

    def _lines_later(self, pipe: Pipeline, vsync: Timed) -> Timed:
        """A timer for each of its edges does what a long shift register would."""
        m, lines = pipe.m, self._timing.lines
        shifts = [bit for bit in range(lines.bit_length()) if (lines >> bit) & 1]
        period = Timed(self.period, "period", 0)
        terms = [shifted(pipe, period, bit) for bit in shifts]
        delay = add_all(pipe, "delay", terms, lines * MAX_SIDE).value

        now, before, later = pipe.at(vsync, 1), pipe.at(vsync, 2), Signal()
        overruns = []
        for name, level in (("rise", 1), ("fall", 0)):
            left = Signal(len(delay) + 1, name=f"until_{name}", reset_less=True)
            running = Signal(name=f"awaiting_{name}")
            edge, expired = (now == level) & (before != level), running & left[-1]
            m.d.sync += [
                left.eq(Mux(edge, delay, left - 1)),
                running.eq(edge | (running & ~expired)),
            ]
            with m.If(expired):
                m.d.sync += later.eq(level)
            overruns.append(edge & running & ~expired)
        m.d.sync += self.overrun.eq(Cat(overruns).any())
        # A cycle to see the edge, one to load, one to pass zero, and one to act.
        return Timed(later, "later_vsync", 4)
