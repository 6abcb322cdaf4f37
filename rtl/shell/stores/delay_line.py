"""An external store for frames that overlap, as they do in a gapless core."""

from amaranth import Module, Mux, Signal, Value

from ....golden.frames import MAX_SIDE
from ...blocks.families import primitives_of
from ...design.target import Target
from ...design.timing import Timing
from ...stream.raster import RasterStream
from ..output_fifo import HEADROOM, fifo_depth
from .external import ExternalStore

#: The ring takes a RAM block in any case, and its spare words ride out a store's stalls.
_LEAST_RING = 256
#: Cycles from the stage's output, through a store that answers at once, to `room`; and some spare.
_ROUND_TRIP = 16


class DelayLineStore(ExternalStore):
    """Uses the store as a delay line that is one frame long, and fetches each word when it can.

    Each beat takes a word and gives one, so a short frame leaves the length as it was. The frame
    after that restarts the average, and then fills the line exactly. Only a frame that is longer
    than all before it takes no words for its last beats, which is how the line gets its length.

    Args:
        on_their_way: The most beats between `entering` and the stage's input.

    Attributes:
        shortest_line: In beats. Narrower frames must be slowed, for they may lie in the pipeline
            whole, with no word to fetch.

    Ports:
        resized: The line is to be emptied, once the core is `drained`.
        slowed: Beats enter so far apart that each is stored before the next.
    """

    def __init__(
        self,
        target: Target,
        bits: int,
        entering: RasterStream,
        upstream: Timing,
        on_their_way: int,
        stage_cycles: int,
    ) -> None:
        super().__init__(target, bits, entering, upstream, ("resized", "drained", "slowed"))
        #: With so many words in the ring, every beat that can still come has its own.
        self._plenty = on_their_way + HEADROOM
        #: So many beats pass before an empty line has given back plenty.
        self._priming = self._plenty + stage_cycles + _ROUND_TRIP
        self.shortest_line = self._priming + self._plenty
        self._ring_depth = max(fifo_depth(self._plenty + HEADROOM), _LEAST_RING)

    def _fetch_ahead(self, m: Module, stored: Value, reserved: Value) -> Value:
        source, clears = self.outside.read, Signal()
        arrives = Signal()
        m.d.comb += arrives.eq(source.valid & source.ready)
        # Counters that start at -1 are tested for 0 by their sign.
        outside = Signal(self._word_counts, init=-1)
        with m.If(stored != arrives):
            m.d.sync += outside.eq(outside + Mux(arrives, -1, 1))
        all_returned = outside[-1]

        takes, is_priming = self._follow_length(m, clears)
        held = self._ring(m, arrives, takes, clears)

        is_stale = Signal()
        is_dropping = Signal()
        has_words = Signal()
        # The first frame needs no words. If it is broken, the next one takes some on credit.
        needs_none = Mux(self.slowed, all_returned, is_priming & (held >= 0))
        m.d.sync += [
            is_stale.eq(self.resized | (is_stale & ~clears)),
            is_dropping.eq(is_stale & self.drained & ~clears),
            clears.eq(is_dropping & all_returned & ~clears),
            source.ready.eq(is_dropping | (held < self._ring_depth - HEADROOM)),
            has_words.eq(~self.resized & ~is_stale & ((held >= self._plenty) | needs_none)),
            self.stage.is_known.eq(~self.restart),
        ]
        return has_words & ~self.resized

    @property
    def _word_counts(self) -> range:
        return range(-1, self._target.max_beats * MAX_SIDE)

    def _follow_length(self, m: Module, clears: Value) -> tuple[Value, Value]:
        """Returns whether this beat takes a word, and whether the line is still very short."""
        stage = self.stage
        length = Signal(self._word_counts, init=-1)
        untaken = Signal(self._word_counts, init=-1)
        to_prime = Signal(range(-1, self._priming), init=self._priming - 1)
        takes = Signal()
        grows = Signal()
        m.d.comb += [takes.eq(stage.fetch & ~untaken[-1]), grows.eq(stage.fetch & untaken[-1])]
        with m.If(clears):
            m.d.sync += [each.eq(each.init) for each in (length, untaken, to_prime)]
        with m.Else():
            new_length = Signal.like(length)
            m.d.comb += new_length.eq(length + grows)
            m.d.sync += length.eq(new_length)
            with m.If(stage.frame_end):
                m.d.sync += untaken.eq(new_length)
            with m.Elif(takes):
                m.d.sync += untaken.eq(untaken - 1)
            with m.If(grows & ~to_prime[-1]):
                m.d.sync += to_prime.eq(to_prime - 1)
        return takes, ~to_prime[-1]

    def _ring(self, m: Module, arrives: Value, takes: Value, clears: Value) -> Signal:
        """The words that wait for their beats. Returns their number, which is below 0 in debt."""
        depth, word = self._ring_depth, self.stage.word
        ring = primitives_of(self._target.family)(m).ram("fetched", len(word), depth)
        head, tail = (Signal(range(depth), name=name) for name in ("head", "tail"))
        held = Signal(range(-depth, depth))
        with m.If(clears):
            m.d.sync += [each.eq(0) for each in (head, tail, held)]
        with m.Else():
            for address, step in ((head, takes), (tail, arrives)):
                with m.If(step):
                    m.d.sync += address.eq(address + 1)
            with m.If(arrives != takes):
                m.d.sync += held.eq(held + Mux(takes, -1, 1))
        m.d.comb += [
            ring.write_address.eq(tail),
            ring.write_data.eq(self.outside.read.payload),
            ring.write_enable.eq(arrives),
            ring.read_address.eq(head),
            word.eq(ring.read_data),
        ]
        return held
