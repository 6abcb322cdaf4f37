"""One pass of a cascade: the line memory that brings each pixel its partner."""

from dataclasses import replace
from typing import Any, Protocol

from amaranth import Cat, EnableInserter, Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...blocks.families.portable import RAM_LATENCY, Ram
from ...blocks.pipeline import Pipeline, Timed
from ...blocks.tuned_pipeline import pipeline_for
from ...design.target import Target
from ...design.timing import Timing
from ..stored_marks import BITS_PER_ROW
from .beats import MARKS_LEAD, beat_stream
from .pairing import Pairing

#: An address counter takes a cycle to follow the marks.
_EARLIEST_READ = 1


class PairKernel(Protocol):
    """The arithmetic of one pair, in which one pixel gives and the other gains."""

    def flux(self, new: Timed, old: Timed, paired: Timed) -> Timed: ...

    def lost(self, word: Timed, flux: Timed) -> Timed: ...

    def gained(self, word: Timed, flux: Timed) -> Timed: ...


class PairPass(wiring.Component):
    """Runs a subclass's `kernel` on each pixel and its partner, at one beat per clock.

    What comes out is the partner, so the latency is `dy` lines, and the beats of `dx` if that is
    positive, and then the cycles of the kernel. A line must last until its first word has been
    read, changed and written back: `latency.shortest_line` beats. No pair depends on another in
    the same line, so each lane has a kernel to itself.

    Args:
        dx, dy: The partner's offset.
        bits: The width of a word.
        target: The longest line, whose RAM to use, and the kind of stream.
        lean: Fewer registers, for a slow clock.
        settings: The kernel's own ports.

    Ports:
        i, o: Beats.
        bypass: While it is high, nothing flows.
    """

    def __init__(
        self, dx: int, dy: int, bits: int, target: Target, *, lean: bool, settings: dict[str, Any]
    ) -> None:
        super().__init__(
            {
                "i": In(beat_stream(bits, target)),
                "o": Out(beat_stream(bits, target)),
                **settings,
                "bypass": In(1),
            }
        )
        self._dy, self._target, self._lean = dy, target, lean
        self._lanes, self._read_to_write = range(target.lanes), 0
        # Built now and not in elaborate(), because the latency is a result of building.
        # The pipeline's cycles are beats, counted from the arrival of a beat's marks.
        self._stepped = Module()
        with pipeline_for(self._stepped, target, delays_in_ram=False) as pipe:
            self._pairing = Pairing(pipe, self.i.marks, dx, target.lanes, self.bypass)
            self._pair = self.kernel(pipe)
            words = Timed(self.i.data, "word", MARKS_LEAD).split(target.lanes)
            results = (self._between_lines if dy else self._along_line)(pipe, words)
            result, marks = pipe.settled(pipe.join("results", results)), self._pairing.leaving
            cycles = max(result.cycle - MARKS_LEAD, *(mark.cycle for mark in marks.values()))
            pipe.m.d.comb += self.o.data.eq(pipe.at(result, cycles + MARKS_LEAD))
            pipe.m.d.comb += [
                self.o.marks[n].eq(pipe.at(mark, cycles)) for n, mark in marks.items()
            ]
        self.latency = Timing(dy, cycles, shortest_line=self._read_to_write + 1)

    def kernel(self, pipe: Pipeline) -> PairKernel:
        raise NotImplementedError

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.step = EnableInserter(self.i.valid)(self._stepped)
        # At speed, each pass steps a cycle after the one before, so that no enable has to cross the
        # chip. Lean passes share one, since cells with different enables pack badly on iCE40.
        m.d["comb" if self._lean else "sync"] += self.o.valid.eq(self.i.valid)
        return m

    def _along_line(self, pipe: Pipeline, words: list[Timed]) -> list[Timed]:
        """Both pixels of a pair come from the input, and each pixel is in two pairs."""
        pairing, pair = self._pairing, self._pair
        given, received = {}, {}
        for lane, new in enumerate(words):
            old_lane, lead = pairing.partner(lane)
            old = replace(pipe.delayed(words[old_lane], lead), cycle=new.cycle, name="old")
            paired = pairing.paired(lane, pairing.arriving["in_frame"])
            given[lane] = flux = pair.flux(new, old, paired)
            received[old_lane] = replace(flux, cycle=flux.cycle + lead, name="received")
        return [pair.gained(pair.lost(words[n], given[n]), received[n]) for n in self._lanes]

    def _between_lines(self, pipe: Pipeline, words: list[Timed]) -> list[Timed]:
        """The old pixels come from the line memory, and the new ones go into it.

        One word of memory holds a column of `dy` lines, and is written back moved up by one.
        """
        dy, pairing, pair = self._dy, self._pairing, self._pair
        bits = sum(map(len, words))
        mark_bits = dy * BITS_PER_ROW * self._target.gapless
        ram = pipe.ram("lines", dy * bits + mark_bits, max(self._target.max_beats, 2))
        # A block RAM is a long way from the logic, so at speed its word gets a register on arrival.
        travel = 0 if self._lean else 1

        def read_from(cycle: int) -> Timed:
            return pipe.delayed(Timed(ram.read_data, "column", cycle + RAM_LATENCY), travel)

        if self._target.gapless:
            # The stored marks say who has a partner, so they are needed as early as can be.
            column = read_from(_EARLIEST_READ)
            in_frame, marks = pairing.across_laps(column[dy * bits :])
        else:
            in_frame = pairing.across_padded_lines(dy)

        old_lanes, leads = zip(*map(pairing.partner, self._lanes), strict=True)
        # A partner to the right has yet to have its turn, so the new pixels wait for that.
        news = [pipe.delayed(word, max(-min(leads), 0)) for word in words]
        olds = [Timed(pipe.signal("old", len(new)), "old", new.cycle) for new in news]
        fluxes = [pair.flux(news[n], olds[n], pairing.paired(n, in_frame[n])) for n in self._lanes]
        kept = pipe.settled(pipe.join("kept", list(map(pair.lost, news, fluxes))))
        if not self._target.gapless:
            column = read_from(min(news[0].cycle + min(leads), kept.cycle) - travel - RAM_LATENCY)

        written = [kept, *([column[: (dy - 1) * bits]] if dy > 1 else [])]
        written += [marks] if self._target.gapless else []
        self._connect(pipe, ram, column.cycle - travel - RAM_LATENCY, written)

        above, results = column[(dy - 1) * bits : dy * bits].split(len(words)), {}
        for old, flux, old_lane, lead in zip(olds, fluxes, old_lanes, leads, strict=True):
            pipe.m.d.comb += old.value.eq(pipe.at(above[old_lane], old.cycle + lead))
            result = pair.gained(old, flux)
            results[old_lane] = replace(result, cycle=result.cycle + lead)
        return [results[lane] for lane in self._lanes]

    def _connect(self, pipe: Pipeline, ram: Ram, read_at: int, written: list[Timed]) -> None:
        """Read each beat's word at `read_at`, and write it when its first part is ready."""
        marks, write_at = self._pairing.arriving, written[0].cycle
        self._read_to_write = write_at - read_at

        def position(name: str, at: int) -> Value:
            count = pipe.signal(name, len(ram.read_address))
            if self._target.gapless:
                starts, step = (pipe.at(marks[mark], at - 1) for mark in ("lap_start", "in_line"))
            else:
                starts, step = pipe.at(marks["line_start"], at - 1), Value.cast(1)
            pipe.m.d.sync += count.eq(pipe.primitives.masked(~starts, count + step))
            return count

        word = Cat(pipe.at(part, write_at) for part in written)
        pipe.m.d.comb += [
            ram.read_address.eq(position("read_address", read_at)),
            ram.read_enable.eq(self.i.valid),
            ram.write_address.eq(position("write_address", write_at)),
            ram.write_data.eq(word),
            ram.write_enable.eq(self.i.valid & pipe.at(marks["in_line"], write_at)),
        ]
