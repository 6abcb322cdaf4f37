"""The way in for video with `de`, `hsync` and `vsync`, which can never wait."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.frames import MAX_SIDE, Size
from ..blocks.pipeline import Pipeline, Timed
from ..design.registers import HEIGHT_ADDRESS, WIDTH_ADDRESS
from ..design.timing import beats_in
from ..stream.pixels import pixel_stream
from ..stream.settings import framing, write_port

#: From the pins until a beat is offered to the core.
INPUT_CYCLES = 3
COUNT_BITS = MAX_SIDE.bit_length()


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
        size_written: High for each write of the size by somebody else.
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
                "size_written": In(1),
                "period": Out(COUNT_BITS),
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
        width, differs = self._learn_size(m, de[2], line_starts, line_ends, vsync_edge)
        # Since the last frame started, something did not fit the size that the core has.
        misfit = Signal()
        m.d.sync += misfit.eq((misfit | self.core_error | differs) & ~opened)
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
        self, m: Module, de: Value, line_starts: Value, line_ends: Value, vsync_edge: Value
    ) -> tuple[Value, Value]:
        """Write the size after a frame that differed, or after somebody else has written it.

        A write can cost the next frame. So no error calls for one, or it could call for ever.
        Returns the last line's beats, and whether they have changed since `vsync`.
        """
        beats = Signal(COUNT_BITS, init=1)
        width = Signal(COUNT_BITS, init=beats_in(self._initial.width, self._lanes))
        lines = Signal(COUNT_BITS)
        height = Signal(COUNT_BITS, init=self._initial.height)
        # Video that was joined in mid-frame says nothing of the height.
        seen_edge = Signal()
        seen_line = Signal()
        differs = Signal(init=self._initial.width % self._lanes != 0)
        overwritten = Signal()
        m.d.sync += beats.eq(Mux(de, beats + 1, 1))

        # Bit 0: the width is yet to be written. Bit 1: the height is.
        due = Signal(2)
        with m.If(self.may_write):
            m.d.sync += due.eq(Cat(0, due[0] & due[1]))
        with m.If(vsync_edge):
            m.d.sync += [seen_edge.eq(1), seen_line.eq(line_starts), lines.eq(line_starts)]
            with m.If(seen_edge & seen_line):
                m.d.sync += [height.eq(lines), differs.eq(0), overwritten.eq(0)]
                with m.If(differs | (lines != height) | overwritten):
                    m.d.sync += due.eq(0b11)
        with m.Elif(line_starts):
            m.d.sync += [seen_line.eq(1), lines.eq(lines + 1)]
        # These come last, so that what happens on the cycle of an edge is not forgotten.
        with m.If(line_ends):
            m.d.sync += width.eq(beats)
            with m.If(beats != width):
                m.d.sync += differs.eq(1)
        with m.If(self.size_written):
            m.d.sync += overwritten.eq(1)

        m.d.comb += [
            self.write.en.eq(due[1]),
            self.write.addr.eq(Mux(due[0], WIDTH_ADDRESS, HEIGHT_ADDRESS)),
            self.write.data.eq(Mux(due[0], width.shift_left(self._lanes.bit_length() - 1), height)),
        ]
        return width, differs

    def _measure_period(self, m: Module, hsync_rises: Value) -> None:
        since_hsync = Signal(COUNT_BITS)
        m.d.sync += since_hsync.eq(Mux(hsync_rises, 1, since_hsync + 1))
        with m.If(hsync_rises):
            m.d.sync += self.period.eq(since_hsync)

    def _pace_padding(self, m: Module, line_is_next: Value, width: Value, misfit: Value) -> None:
        """Let padding in just when `de` would be high if the lines went on.

        After a frame that did not fit there is no timing to keep, and the sooner it is out the
        better.
        """
        # The count is a cycle ahead, so that each comparison has a register after it.
        next_phase = Signal(COUNT_BITS, init=1)
        ends_period = Signal(init=1)
        ends_line = Signal()
        in_line = Signal()
        wraps = line_is_next | ends_period
        m.d.sync += [
            next_phase.eq(Mux(wraps, 2, next_phase + 1)),
            ends_period.eq(Mux(wraps, self.period == 1, next_phase == self.period)),
            ends_line.eq(Mux(wraps, width == 1, next_phase == width)),
            in_line.eq(wraps | (in_line & ~ends_line)),
            self.framing.may_pad.eq(in_line | misfit),
        ]
