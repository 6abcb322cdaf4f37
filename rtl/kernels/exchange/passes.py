"""One pass of the cascade."""

from dataclasses import replace
from typing import Any

from amaranth import Cat, EnableInserter, Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....golden.arithmetic.flux import Pass
from ...blocks.pipeline import Pipeline, Timed
from ...families import primitives_of
from ...families.portable import RAM_LATENCY
from ...interface.target import Target
from ...interface.timing import Timing
from .beats import MARKS_LEAD, BeatMarks, beat_stream
from .flux import PairLogic


class PassComponent(wiring.Component):
    """Evens out each pixel and its partner, at one pixel per beat.

    What comes out is the partner, so the latency is `step.dy` lines, and `step.dx` cycles if that
    is positive, and then the 5 cycles of the arithmetic, or 2 if `lean`. A line must last
    until its first word has been read, changed and written back: `latency.shortest_line` beats.

    Args:
        step: The partner's offset, and the slopes of the flux.
        bits: The width of a word.
        target: The longest line, and whose RAM to use.
        lean: Fewer registers, for a slow clock.

    Ports:
        i, o: Beats.
        threshold: The most flux.
        bypass: While it is high, nothing flows.
    """

    def __init__(self, step: Pass, bits: int, target: Target, *, lean: bool) -> None:
        super().__init__(
            {
                "i": In(beat_stream(bits)),
                "o": Out(beat_stream(bits)),
                "threshold": In(step.threshold_bits(bits)),
                "bypass": In(1),
            }
        )
        self._step, self._target, self._lean = step, target, lean
        self._read_to_write = 0
        # Built now and not in elaborate(), because the latency is a result of building.
        # The pipeline's cycles are beats, counted from the arrival of a pixel's marks.
        self._stepped = Module()
        with Pipeline(self._stepped, primitives_of(target.family), delays_in_ram=False) as pipe:
            self._marks = {
                name: Timed(self.i.marks[name], name, 0, control=True)
                for name, _ in BeatMarks.as_shape()
            }
            word = Timed(self.i.data, "word", MARKS_LEAD)
            result = (self._between_lines if step.dy else self._along_line)(pipe, word)
            cycles = result.cycle - MARKS_LEAD
            pipe.m.d.comb += self.o.data.eq(result.value)
            pipe.m.d.comb += [
                self.o.marks[name].eq(pipe.at(mark, cycles)) for name, mark in self._marks.items()
            ]
        self.latency = Timing(step.dy, cycles, shortest_line=self._read_to_write + 1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.step = EnableInserter(self.i.valid)(self._stepped)
        # At speed, each pass steps a cycle after the one before, so that no enable has to cross the
        # chip. Lean passes share one, since cells with different enables pack badly on iCE40.
        m.d["comb" if self._lean else "sync"] += self.o.valid.eq(self.i.valid)
        return m

    def _along_line(self, pipe: Pipeline, word: Timed) -> Timed:
        """Both pixels of a pair come from the input, and each pixel is in two pairs."""
        dx = self._step.dx
        old = replace(pipe.delayed(word, dx), cycle=word.cycle, name="old")
        pair = PairLogic(pipe, self._step, lean=self._lean)
        flux = pair.flux(word, old, self._paired(pipe, self._marks["in_frame"]), self.threshold)
        # The flux of the pair `dx` further on is what this pixel receives.
        received = replace(flux, cycle=flux.cycle + dx, name="received")
        return pair.gained(pair.lost(word, flux), received)

    def _between_lines(self, pipe: Pipeline, word: Timed) -> Timed:
        """The old pixel comes from the line memory, and the new one goes into it."""
        dy, dx = self._step.dy, self._step.dx
        # Bit n: the line n above is one of the frame's own.
        lines_in_frame = pipe.signal("lines_in_frame", dy + 1, reset=True)
        with pipe.m.If(self.i.marks.line_start):
            pipe.m.d.sync += lines_in_frame.eq(Cat(self.i.marks.in_frame, lines_in_frame))
        own, above = (Timed(lines_in_frame[n], f"in_frame{n}", 1, control=True) for n in (0, dy))
        both = pipe.wire("both_in_frame", lambda a, b: a & b, own, above)
        self._marks["in_frame"] = above

        # A partner to the right has yet to have its turn, so the new pixel waits for that.
        waiting = max(-dx, 0)
        new = pipe.delayed(word, waiting)
        old = Timed(pipe.signal("old", len(word)), "old", new.cycle)
        pair = PairLogic(pipe, self._step, lean=self._lean)
        flux = pair.flux(new, old, self._paired(pipe, both), self.threshold)
        stored = self._from_above(pipe, pair.lost(new, flux), new.cycle + dx)
        pipe.m.d.comb += old.value.eq(stored)
        result = pair.gained(old, flux)
        return replace(result, cycle=result.cycle + dx)

    def _paired(self, pipe: Pipeline, in_frame: Timed) -> Timed:
        """The right-hand pixel of a pair decides whether both are in the line."""
        reach, marks = abs(self._step.dx), self._marks
        starts = Cat(pipe.at(marks["line_start"], n) for n in range(1, reach + 1))
        in_line = Timed(pipe.at(marks["in_line"], 1) & ~starts.any(), "both_in_line", 1)
        paired = pipe.register("paired", lambda a, b: a & b & ~self.bypass, in_line, in_frame)
        return replace(paired, cycle=paired.cycle + max(-self._step.dx, 0), control=False)

    def _from_above(self, pipe: Pipeline, word: Timed, cycle: int) -> Value:
        """What `word` was `dy` lines ago, at `cycle`, which may come before the word's own.

        One word of memory holds a column of `dy` lines, and is written back moved up by one.
        """
        bits, depth = len(word), max(self._target.max_width, 2)
        ram = pipe.ram("lines", self._step.dy * bits, depth)
        # A block RAM is a long way from the logic, so at speed its word gets a register on arrival.
        travel = 0 if self._lean else 1
        read_at = min(cycle, word.cycle) - travel - RAM_LATENCY
        column = pipe.delayed(Timed(ram.read_data, "column", read_at + RAM_LATENCY), travel)
        self._read_to_write = word.cycle - read_at

        def position(name: str, at: int) -> Value:
            count = pipe.signal(name, range(depth))
            starts = pipe.at(self._marks["line_start"], at - 1)
            pipe.m.d.sync += count.eq(pipe.primitives.masked(~starts, count + 1))
            return count

        staying = [pipe.at(column[:-bits], word.cycle)] if self._step.dy > 1 else []
        pipe.m.d.comb += [
            ram.read_address.eq(position("read_address", read_at)),
            ram.read_enable.eq(self.i.valid),
            ram.write_address.eq(position("write_address", word.cycle)),
            ram.write_data.eq(Cat(word.value, *staying)),
            ram.write_enable.eq(self.i.valid & pipe.at(self._marks["in_line"], word.cycle)),
        ]
        return pipe.at(column[-bits:], cycle)
