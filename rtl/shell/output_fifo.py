"""The way out: a FIFO with a place for every pixel in flight, so that no stage ever stalls."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.adders import truth_table
from ..blocks.counters import ends_block, in_first
from ..blocks.families import primitives_of
from ..blocks.families.portable import RAM_LATENCY
from ..design.target import PORTABLE
from ..design.timing import Timing
from ..stream.pixels import pixel_stream
from ..stream.raster import RasterStream

#: A power of two above the 5 beats that can still come once `room` has been withdrawn.
HEADROOM = 8


def fifo_depth(latency_cycles: int) -> int:
    """Deep enough that a sink which is always ready never makes the credits run out."""
    return 1 << (latency_cycles + HEADROOM).bit_length()


class OutputFifo(wiring.Component):
    """Turns a raster stream into a pixel stream with back-pressure.

    It cannot refuse a beat, so something must keep it from overflowing: a `CreditCounter`.
    Its latency is 3 cycles, at one beat per clock, and its outputs come from registers.

    Args:
        stream: The raster stream that it takes.
        depth: Its places, a power of two.
        family: Whose RAM to use.
        last_mark: The mark that becomes the pixel stream's `last`.

    Ports:
        i: The raster stream, with no padding left in it.
        o: The pixel stream.
    """

    latency = Timing(lines=0, cycles=1 + RAM_LATENCY)

    def __init__(
        self, stream: RasterStream, depth: int, family: str = PORTABLE, last_mark: str = "line_end"
    ) -> None:
        self._depth, self._family, self._last_mark = depth, family, last_mark
        bits = stream.format.bits * stream.lanes
        super().__init__({"i": In(stream), "o": Out(pixel_stream(bits))})

    def elaborate(self, platform: Any) -> Module:
        m, source, sink = Module(), self.i, self.o
        ram = primitives_of(self._family)(m).ram("fifo", len(sink.payload.as_value()), self._depth)

        line_start = Signal(init=1)
        write_address = Signal(range(self._depth))
        read_address = Signal(range(self._depth))
        # Comparing with the newest word's address finds the last word with no adder.
        newest = Signal(range(self._depth), reset_less=True)
        with m.If(source.valid):
            m.d.sync += [
                line_start.eq(source.marks.line_end),
                newest.eq(write_address),
                write_address.eq(write_address + 1),
            ]

        first = source.marks.first_line & line_start
        m.d.comb += [
            ram.write_address.eq(write_address),
            ram.write_data.eq(Cat(source.data, first, source.marks[self._last_mark])),
            ram.write_enable.eq(source.valid),
            ram.read_address.eq(read_address),
            ram.read_enable.eq(sink.ready | ~sink.valid),
            sink.payload.eq(ram.read_data),
        ]

        # A read takes two cycles, and `fetched` says that a word is half way.
        not_empty = Signal()
        fetched = Signal()
        # Two bits at a time, which is what one LUT can compare.
        pairs = [slice(low, low + 2) for low in range(0, len(newest), 2)]
        one_word_left = Cat(read_address[pair] == newest[pair] for pair in pairs).all()
        reads_last_word = ram.read_enable & one_word_left
        m.d.sync += not_empty.eq(source.valid | (not_empty & ~reads_last_word))
        with m.If(ram.read_enable):
            m.d.sync += [fetched.eq(not_empty), sink.valid.eq(fetched)]
            with m.If(not_empty):
                m.d.sync += read_address.eq(read_address + 1)
        return m


class CreditCounter(wiring.Component):
    """Reserves a place in the output FIFO for each beat as it enters the stages.

    `room` falls 2 cycles after the beat that leaves only 8 places free.

    Args:
        stream: The raster stream that it watches.
        depth: The FIFO's places.
        stages: Their latency. As many lines as they hold back give no output at the start of a
            frame, and as many lines of padding at its end do.
        discards: Whether the stages pass padding on, so that `discarded` must be heeded.

    Ports:
        entering: The stream into the first stage, which is only watched.
        delivered: High for each beat that leaves the FIFO.
        discarded: High for each beat of padding that leaves the stages.
        reserved: This beat will push one out of the stages.
        room: More beats may enter.
        drained: No pixel is in the FIFO, or on its way there.
    """

    def __init__(
        self, stream: RasterStream, depth: int, stages: Timing, *, discards: bool = False
    ) -> None:
        self._depth, self._discards = depth, discards
        self._held_lines, self._decimation = stages.lines, stages.decimation
        super().__init__(
            {
                "entering": In(stream),
                "delivered": In(1),
                "discarded": In(1),
                "reserved": Out(1),
                "room": Out(1),
                "drained": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, valid, marks = Module(), self.entering.valid, self.entering.marks
        reserve = Signal()
        gives_pixel = valid
        if self._decimation > 1:
            gives_pixel &= ends_block(m, "block", self._decimation, valid, marks.line_end)
        if self._held_lines:
            line_ends = valid & marks.line_end
            is_held = in_first(m, "first_lines", self._held_lines, marks.first_line, line_ends)
            m.d.comb += reserve.eq(gives_pixel & ~is_held)
        else:
            m.d.comb += reserve.eq(gives_pixel)

        in_flight = Signal(range(self._depth))
        release = Signal()
        room = Signal(reset_less=True)
        nearly_full = in_flight[(HEADROOM - 1).bit_length() :].all()
        m.d.sync += [release.eq(self.delivered), room.eq(~nearly_full)]
        if self._discards:
            change = Signal(signed(2))
            m.d.comb += change.eq(truth_table(_change, Cat(reserve, release, self.discarded)))
            m.d.sync += in_flight.eq(in_flight + change)
        else:
            with m.If(reserve != release):
                m.d.sync += in_flight.eq(in_flight + Mux(release, self._depth - 1, 1))
        m.d.comb += [self.room.eq(room), self.drained.eq(~in_flight.any() & ~valid)]
        m.d.comb += self.reserved.eq(reserve)
        return m


def _change(events: int) -> int:
    """In two's complement: bit 0 of `events` takes a place, and each other bit frees one."""
    return ((events & 1) - (events >> 1).bit_count()) & 0b11
