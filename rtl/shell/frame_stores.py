"""The two places for a frame: RAM on chip, and a store outside that may stall."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.frames import MAX_SIDE, SampleFormat
from ..blocks.families import primitives_of
from ..design.target import Target
from ..design.timing import Timing, beats_in
from ..stream.raster import RasterStream
from ..stream.store import store_port, store_streams
from .output_fifo import HEADROOM, CreditCounter, OutputFifo, fifo_depth


def _store_members(target: Target, bits: int) -> dict[str, Any]:
    return {"stage": In(store_port(target, bits)), "restart": In(1), "frame_over": In(1)}


class OnChipStore(wiring.Component):
    """A frame in RAM. Pixels past its `capacity` are never known, and so pass unchanged.

    Ports:
        stage: As `store_port` describes it.
        restart, frame_over: From the `Restarter`.
    """

    def __init__(self, target: Target, bits: int, capacity: int) -> None:
        self._family, self._depth = target.family, beats_in(capacity, target.lanes)
        super().__init__(_store_members(target, bits))

    def elaborate(self, platform: Any) -> Module:
        m, stage = Module(), self.stage
        ram = primitives_of(self._family)(m).ram("frame", len(stage.word), max(self._depth, 2))
        stores = stage.averages.valid & ~stage.averages.marks.padding
        is_written_full = self._count(m, "write", ram.write_address, stores)
        is_read_out = self._count(m, "read", ram.read_address, stage.fetch)

        was_within = Signal(reset_less=True)
        m.d.sync += [was_within.eq(~is_read_out), stage.is_known.eq(was_within & ~self.restart)]
        m.d.comb += [
            ram.write_data.eq(stage.averages.data),
            ram.write_enable.eq(stores & ~is_written_full),
            stage.word.eq(ram.read_data),
        ]
        return m

    def _count(self, m: Module, name: str, port: Signal, step: Value) -> Signal:
        """Drive a port's address through each frame. The result is high once it is past the end."""
        address = Signal(len(port), name=f"{name}_address")
        is_past = Signal(name=f"{name}_is_past")
        with m.If(self.frame_over):
            m.d.sync += [address.eq(0), is_past.eq(0)]
        with m.Elif(step):
            m.d.sync += [
                address.eq(address + 1),
                is_past.eq(is_past | (address == self._depth - 1)),
            ]
        m.d.comb += port.eq(address)
        return is_past


class ExternalStore(wiring.Component):
    """Sends each frame out, and fetches it back ahead of the next.

    A stage cannot stall. So a beat enters the core only if its old word has been fetched, and if
    its new word has a place in the FIFO on the way out.

    Args:
        target: The core's.
        bits: The width of a stored pixel.
        entering: The stream into the first stage.
        upstream: The latency from there to the end of the stage that it serves.

    Ports:
        stage, restart, frame_over: As for `OnChipStore`.
        entering: It is only watched.
        outside: The streams to and from the store.
        room: More beats may enter.
    """

    #: From the end of a frame to the start of the next, with a store that answers at once.
    PAUSE = 20

    def __init__(self, target: Target, bits: int, entering: RasterStream, upstream: Timing) -> None:
        self._target, self._entering, self._upstream = target, entering, upstream
        self._stream = RasterStream.within(target, SampleFormat(bits))
        self._depth = fifo_depth(upstream.cycles + HEADROOM)
        outside = store_streams(bits * target.lanes)
        others = {"entering": In(entering), "outside": Out(outside), "room": Out(1)}
        super().__init__(_store_members(target, bits) | others)

    def elaborate(self, platform: Any) -> Module:
        m, averages = Module(), self.stage.averages
        m.submodules.output = fifo = OutputFifo(self._stream, self._depth, self._target.family)
        m.submodules.credits = credits = CreditCounter(
            self._entering, self._depth, self._upstream, discards=True
        )
        wiring.connect(m, wiring.flipped(self.entering), credits.entering)
        wiring.connect(m, fifo.o, wiring.flipped(self.outside.written))
        m.d.comb += [
            fifo.i.valid.eq(averages.valid & ~averages.marks.padding),
            fifo.i.marks.eq(averages.marks),
            fifo.i.data.eq(averages.data),
            credits.delivered.eq(fifo.o.valid & fifo.o.ready),
        ]
        m.d.sync += credits.discarded.eq(averages.valid & averages.marks.padding)
        has_words = self._fetch_ahead(m, stored=fifo.i.valid, reserved=credits.reserved)
        m.d.comb += self.room.eq(credits.room & has_words)
        return m

    def _fetch_ahead(self, m: Module, stored: Value, reserved: Value) -> Signal:
        """Read back as many words as were stored. Returns whether more beats can have theirs."""
        source, stage, depth = self.outside.read, self.stage, self._depth
        # Both count from -2, so that the sign of `to_fetch` foretells the last word.
        words = range(-2, self._target.max_beats * MAX_SIDE)
        in_frame = Signal(words, init=-2)
        to_fetch = Signal(words, reset_less=True)
        is_fetching = Signal()
        # A frame that was shorter than the one before has left words over, which are dropped.
        is_dropping = Signal()
        takes = Signal()
        turns_over = Signal()
        has_space = Signal(reset_less=True)
        goes_on = turns_over | (is_fetching & ~(takes & to_fetch[-1]))
        m.d.comb += [
            takes.eq(source.valid & source.ready),
            turns_over.eq(is_dropping & ~is_fetching),
        ]
        m.d.sync += [
            is_fetching.eq(goes_on),
            is_dropping.eq(self.frame_over | (is_dropping & is_fetching)),
            source.ready.eq(goes_on & (has_space | is_dropping)),
        ]

        ring = primitives_of(self._target.family)(m).ram("fetched", len(stage.word), depth)
        head, tail, held, unreserved = (
            Signal(range(depth), name=name) for name in ("head", "tail", "held", "unreserved")
        )
        with m.If(turns_over):
            m.d.sync += [in_frame.eq(in_frame.init), to_fetch.eq(in_frame)]
            m.d.sync += [each.eq(0) for each in (head, tail, held, unreserved)]
        with m.Else():
            for counter, step in ((in_frame, stored), (head, stage.fetch), (tail, takes)):
                with m.If(step):
                    m.d.sync += counter.eq(counter + 1)
            with m.If(takes):
                m.d.sync += to_fetch.eq(to_fetch - 1)
            for counter, down in ((held, stage.fetch), (unreserved, reserved)):
                with m.If(takes != down):
                    m.d.sync += counter.eq(counter + Mux(down, depth - 1, 1))
        m.d.comb += [
            ring.write_address.eq(tail),
            ring.write_data.eq(source.payload),
            ring.write_enable.eq(takes),
            ring.read_address.eq(head),
            stage.word.eq(ring.read_data),
        ]

        has_words = Signal()
        low = (HEADROOM - 1).bit_length()
        m.d.sync += [
            has_space.eq(~held[low:].all() | turns_over),
            has_words.eq(~is_dropping & (~is_fetching | unreserved[low:].any())),
            stage.is_known.eq(~self.restart),
        ]
        return has_words
