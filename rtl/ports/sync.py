"""Video with `de`, `hsync` and `vsync`, which can never wait."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.frames import MAX_SIDE, Size
from ..blocks.adders import add_all
from ..blocks.multiplier import shifted
from ..blocks.pipeline import Pipeline, Timed
from ..interface.registers import HEIGHT_ADDRESS, WIDTH_ADDRESS
from ..interface.timing import Timing, beats_in
from ..stream.pixels import pixel_stream
from ..stream.settings import framing, write_port

#: From the pins until a beat is offered to the core, and from the core to the pins.
INPUT_CYCLES, OUTPUT_CYCLES = 3, 1
_COUNT_BITS = MAX_SIDE.bit_length()


def sync_video(bits: int) -> wiring.Signature:
    """`data` is a beat of the picture while `de` is high. The syncs may have either polarity."""
    return wiring.Signature({"data": Out(bits), "de": Out(1), "hsync": Out(1), "vsync": Out(1)})


class SyncInput(wiring.Component):
    """Marks the frames of sync video, and learns their size. Its latency is 3 cycles.

    A frame starts with the first `de` after any edge of `vsync`, so polarity does not matter. The
    rest of a frame is dropped once the core has refused a beat, and a frame that the core still
    waits for at `vsync` is closed with lines of one beat.

    Args:
        bits: The width of a beat.
        size: The frame size that the core has after reset.
        lanes: Pixels in a beat.
        max_beats: The longest line.

    Ports:
        pins: The video.
        o: The pixel stream.
        framing: What the core's framer is doing. Its padding is paced like the video's lines.
        core_error: The core's `frame_error`.
        write, may_write: Writes of the size, each held until `may_write` is high.
        period: The cycles from one line to the next.
        lost_frame, short_frame: High for one cycle for each.
    """

    def __init__(self, bits: int, size: Size, lanes: int, max_beats: int) -> None:
        self._lanes, self._initial = lanes, size
        super().__init__(
            {
                "pins": In(sync_video(bits)),
                "o": Out(pixel_stream(bits)),
                "framing": In(framing(max_beats)),
                "core_error": In(1),
                "write": Out(write_port()),
                "may_write": In(1),
                "period": Out(_COUNT_BITS),
                "lost_frame": Out(1),
                "short_frame": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        with Pipeline(m, delays_in_ram=False) as pipe:
            pins = self.pins
            data = pipe.at(Timed(pins.data, "data", 0), INPUT_CYCLES)
            de, hsync, vsync = (
                [pipe.at(timed, cycle) for cycle in range(INPUT_CYCLES + 1)]
                for timed in (
                    Timed(getattr(pins, name), name, 0) for name in ("de", "hsync", "vsync")
                )
            )
        # Each of these is a cycle ahead of the beat that is offered to the core.
        line_starts, line_ends = de[2] & ~de[3], de[2] & ~de[1]
        vsync_edge = vsync[2] ^ vsync[3]

        m.d.comb += self.o.payload.data.eq(data)
        opened = self._feed(m, de[3], line_starts, line_ends, vsync_edge)
        # Since the last frame started, something did not fit the size that the core has.
        misfit = Signal()
        m.d.sync += misfit.eq((misfit | self.core_error) & ~opened)
        width = self._learn_size(m, de[2], line_starts, line_ends, vsync_edge, misfit)
        self._measure_period(m, hsync[1] & ~hsync[2])
        self._pace_padding(m, de[1] & ~de[2], width, misfit)
        return m

    def _feed(
        self, m: Module, de: Value, line_starts: Value, line_ends: Value, vsync_edge: Value
    ) -> Value:
        """Offer the beats to the core. Returns a pulse for each frame that it starts."""
        sink, receiving = self.o, self.framing.receiving
        awaiting_frame = Signal()
        after_edge = Signal()
        first = Signal()
        last = Signal(reset_less=True)
        m.d.sync += [
            awaiting_frame.eq((awaiting_frame | vsync_edge) & ~line_starts),
            after_edge.eq(vsync_edge),
            first.eq((awaiting_frame | vsync_edge) & line_starts),
            last.eq(line_ends),
        ]

        feeding = Signal()
        closing = Signal()
        offers = Signal()
        closes = closing & receiving
        m.d.comb += [
            offers.eq(Mux(first, ~receiving, de & feeding)),
            sink.valid.eq(offers | closes),
            sink.payload.first.eq(first & ~receiving),
            sink.payload.last.eq(last | closes),
        ]
        refused = (first | (de & feeding)) & ~(offers & sink.ready)
        m.d.sync += [
            feeding.eq((first | (feeding & ~after_edge)) & ~refused),
            closing.eq((closing | after_edge) & receiving),
            self.lost_frame.eq(refused),
            self.short_frame.eq(after_edge & receiving & ~closing & feeding),
        ]
        return first & ~refused

    def _learn_size(
        self,
        m: Module,
        de: Value,
        line_starts: Value,
        line_ends: Value,
        vsync_edge: Value,
        misfit: Value,
    ) -> Value:
        """Write the size after a frame that differed. Returns the last line's beats."""
        beats = Signal(_COUNT_BITS, init=1)
        width = Signal(_COUNT_BITS, init=beats_in(self._initial.width, self._lanes))
        lines = Signal(_COUNT_BITS)
        height = Signal(_COUNT_BITS, init=self._initial.height)
        # Video that was joined in mid-frame says nothing of the height.
        seen_edge = Signal()
        seen_line = Signal()
        differs = Signal(init=self._initial.width % self._lanes != 0)
        m.d.sync += beats.eq(Mux(de, beats + 1, 1))
        with m.If(line_ends):
            m.d.sync += [width.eq(beats), differs.eq(differs | (beats != width))]

        # Bit 0: the width is yet to be written. Bit 1: the height is.
        due = Signal(2)
        with m.If(self.may_write):
            m.d.sync += due.eq(Cat(0, due[0] & due[1]))
        with m.If(vsync_edge):
            m.d.sync += [seen_edge.eq(1), seen_line.eq(line_starts), lines.eq(line_starts)]
            with m.If(seen_edge & seen_line):
                m.d.sync += [height.eq(lines), differs.eq(0)]
                with m.If(differs | (lines != height) | misfit):
                    m.d.sync += due.eq(0b11)
        with m.Elif(line_starts):
            m.d.sync += [seen_line.eq(1), lines.eq(lines + 1)]

        m.d.comb += [
            self.write.en.eq(due[1]),
            self.write.addr.eq(Mux(due[0], WIDTH_ADDRESS, HEIGHT_ADDRESS)),
            self.write.data.eq(Mux(due[0], width.shift_left(self._lanes.bit_length() - 1), height)),
        ]
        return width

    def _measure_period(self, m: Module, hsync_rises: Value) -> None:
        since_hsync = Signal(_COUNT_BITS)
        m.d.sync += since_hsync.eq(Mux(hsync_rises, 1, since_hsync + 1))
        with m.If(hsync_rises):
            m.d.sync += self.period.eq(since_hsync)

    def _pace_padding(self, m: Module, line_is_next: Value, width: Value, misfit: Value) -> None:
        """Let padding in just when `de` would be high if the lines went on.

        After a frame that did not fit there is no timing to keep, and the sooner it is out the
        better.
        """
        phase = Signal(_COUNT_BITS)
        in_line = Signal()
        wraps = line_is_next | (phase == self.period)
        m.d.sync += [
            phase.eq(Mux(wraps, 1, phase + 1)),
            in_line.eq(wraps | (in_line & (phase != width))),
            self.framing.may_pad.eq(in_line | misfit),
        ]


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
                "period": In(_COUNT_BITS),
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
