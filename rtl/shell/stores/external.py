"""A frame in a store outside the core, which may stall."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....golden.frames import MAX_SIDE, SampleFormat
from ...blocks.families import primitives_of
from ...design.target import Target
from ...design.timing import Timing
from ...stream.raster import RasterStream
from ...stream.store import store_port, store_streams
from ..output_fifo import HEADROOM, CreditCounter, OutputFifo, fifo_depth


class ExternalStore(wiring.Component):
    """Sends each frame out. A subclass fetches it back ahead of the next.

    A stage cannot stall. So a beat enters the core only if its old word has been fetched, and if
    its new word has a place in the FIFO on the way out.

    Args:
        target: The core's.
        bits: The width of a stored pixel.
        entering: The stream into the first stage.
        upstream: The latency from there to the end of the stage that it serves.
        flags: The subclass's own inputs.

    Ports:
        stage, restart: As for `OnChipStore`.
        entering: It is only watched.
        outside: The streams to and from the store.
        room: More beats may enter.
    """

    #: From the end of a frame to the start of the next, with a store that answers at once.
    PAUSE = 20

    def __init__(
        self,
        target: Target,
        bits: int,
        entering: RasterStream,
        upstream: Timing,
        flags: tuple[str, ...],
    ) -> None:
        self._target, self._entering, self._upstream = target, entering, upstream
        self._stream = RasterStream.within(target, SampleFormat(bits))
        self._depth = fifo_depth(upstream.cycles + HEADROOM)
        stage = store_port(target, bits)
        super().__init__(
            {
                "stage": In(stage),
                **dict.fromkeys(("restart", *flags), In(1)),
                "entering": In(entering),
                "outside": Out(store_streams(stage.members["word"].shape)),
                "room": Out(1),
            }
        )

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

    def _fetch_ahead(self, m: Module, stored: Value, reserved: Value) -> Value:
        """Drive the stage's `word` and `is_known`. Returns whether more beats can have theirs.

        `stored` is high for each word sent out, and `reserved` for each beat that will need one.
        """
        raise NotImplementedError


class FrameByFrameStore(ExternalStore):
    """Fetches a frame once all of it has been sent out.

    Ports:
        frame_over: From the `Restarter`.
    """

    def __init__(self, target: Target, bits: int, entering: RasterStream, upstream: Timing) -> None:
        super().__init__(target, bits, entering, upstream, ("frame_over",))

    def _fetch_ahead(self, m: Module, stored: Value, reserved: Value) -> Signal:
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
