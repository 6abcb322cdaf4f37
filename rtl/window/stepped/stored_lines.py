"""The lines above a beat: which of them are in the frame, and the words that are kept for them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from amaranth import Cat, Mux, Signal, Value
from amaranth.lib import data

from ...blocks.families.portable import RAM_LATENCY
from ...blocks.pipeline import Pipeline, Timed
from ...design.target import Target
from ..stored_marks import BITS_PER_ROW, stored_marks
from .beats import MARKS_LEAD, marks_of_stored

#: From a RAM's address to its word, which gets a register on arrival.
_READ_CYCLES = RAM_LATENCY + 1
#: A line must last until its first word has been read and written back.
SHORTEST_LINE = _READ_CYCLES + 1


class StoredLines:
    """Follows a beat stream through a part whose output is the line `centre` above its input.

    The pipeline's cycles are beats, counted from the arrival of a beat's marks.

    Args:
        top: The highest line that the part asks about.

    Attributes:
        cycle: That on which the rings give their words, and take new ones.
        leaving: The marks of the centre line, by name.
        is_pixel: The centre beat is one of a frame's pixels.
        is_joined: It is, and so is the beat before it, in the same line.
    """

    def __init__(self, pipe: Pipeline, beats: Any, target: Target, centre: int, top: int) -> None:
        self._pipe, self._target, self._centre = pipe, target, centre
        self._valid, marks = beats.valid, beats.marks
        names = [str(name) for name, _ in data.Layout.cast(marks.shape())]
        self.arriving = {name: Timed(marks[name], name, 0, control=True) for name in names}
        self.leaving, self._address = dict(self.arriving), self._place_in_lap()
        self._shares_frame = self._across_laps(top) if target.gapless else self._across_padding(top)

        in_line, in_frame, starts = (self.leaving[n] for n in ("in_line", "in_frame", "line_start"))
        self.is_pixel = pipe.register("is_pixel", lambda a, b: a & b, in_line, in_frame)
        self.is_joined = pipe.register(
            "is_joined", lambda a, b, first: a & b & ~first, in_line, in_frame, starts
        )
        self.cycle = max(MARKS_LEAD, self.is_joined.cycle + 2)

    def shares_frame(self, line: int) -> Timed:
        """Whether the beat so many lines above the arriving one is in the centre's frame."""
        return self._shares_frame[line]

    def delayed(self, name: str, word: Timed, lines: int) -> list[Timed]:
        """A word as it was on each line above, from the arriving one up."""
        stored, earlier = self.ring(name, lines * len(word))
        self._pipe.m.d.comb += stored.eq(Cat(self._pipe.at(word, self.cycle), earlier.value))
        return [word, *earlier.split(lines)]

    def held(
        self, name: str, rows: Sequence[tuple[Timed, int]], moves: Sequence[Timed]
    ) -> list[list[Timed]]:
        """Each of some words, and its copies in so many rows above it.

        Row n + 1 takes the word of row n where `moves[n]` is high, and otherwise keeps its own.
        """
        pipe, bits = self._pipe, sum(len(word) * count for word, count in rows)
        moves_as_one = len(set(moves)) == 1
        stored, earlier = self.ring(name, bits, moves[0] if moves_as_one else None)
        found, written, low = [], [], 0
        for word, count in rows:
            copies = [word, *(earlier[low + n * len(word) :][: len(word)] for n in range(count))]
            for new, old, move in zip(copies, copies[1:], moves, strict=False):
                taken, flag = pipe.at(new, self.cycle), pipe.at(move, self.cycle)
                written.append(taken if moves_as_one else Mux(flag, taken, old.value))
            found.append(copies)
            low += count * len(word)
        pipe.m.d.comb += stored.eq(Cat(written))
        return found

    def ring(
        self, name: str, bits: int, enable: Timed | None = None, cycle: int | None = None
    ) -> tuple[Signal, Timed]:
        """A word to drive, and what was last written at the same place in a lap."""
        pipe, cycle = self._pipe, self.cycle if cycle is None else cycle
        ram = pipe.ram(name, bits, max(self._target.max_beats, 2))
        # While the beat is awaited, its own word may be written early, which spares a gate.
        writes = pipe.at(self.arriving["in_line"], cycle)
        pipe.m.d.comb += [
            ram.read_address.eq(pipe.at(self._address, cycle - _READ_CYCLES)),
            ram.read_enable.eq(self._valid),
            ram.write_address.eq(pipe.at(self._address, cycle)),
            ram.write_enable.eq(
                writes & self._valid & pipe.at(enable, cycle) if enable else writes
            ),
        ]
        return ram.write_data, pipe.delayed(Timed(ram.read_data, name, cycle - 1))

    def _place_in_lap(self) -> Timed:
        pipe, marks = self._pipe, self.arriving
        count = pipe.signal("address", range(max(self._target.max_beats, 2)))
        if self._target.gapless:
            starts, step = marks["lap_start"].value, marks["in_line"].value
        else:
            starts, step = marks["line_start"].value, Value.cast(1)
        pipe.m.d.sync += count.eq(pipe.primitives.masked(~starts, count + step))
        return Timed(count, count.name, 1)

    def _across_padding(self, top: int) -> list[Timed]:
        """Whole lines of padding part the frames, so each line needs only one bit."""
        pipe, marks = self._pipe, self.arriving
        history = pipe.signal("lines_in_frame", top + 1, reset=True)
        with pipe.m.If(marks["line_start"].value):
            pipe.m.d.sync += history.eq(Cat(marks["in_frame"].value, history))
        lines = [Timed(flag, f"in_frame{n}", 1, control=True) for n, flag in enumerate(history)]
        self.leaving["in_frame"] = lines[self._centre]
        return lines

    def _across_laps(self, top: int) -> list[Timed]:
        """A frame may start on any beat, so each beat's marks are stored with it."""
        pipe, centre, cycle = self._pipe, self._centre, 1 + _READ_CYCLES
        marks = {name: pipe.at(mark, cycle) for name, mark in self.arriving.items()}
        in_line, marks["padding"] = marks["in_line"], ~marks["in_frame"]
        stored, earlier = self.ring("marks", centre * BITS_PER_ROW, cycle=cycle)
        word, parted, old, padding = stored_marks(pipe, in_line, marks, earlier.value)
        pipe.m.d.comb += stored.eq(word)
        of_centre = marks_of_stored(pipe, in_line, old, cycle)
        self.leaving |= {name: replace(mark, control=True) for name, mark in of_centre.items()}

        # Several broken frames may end within one lap, which `parted` cannot follow. So the lines
        # above the centre are counted from its own frame's start.
        above = pipe.signal("lines_above", top - centre, reset=True)
        with pipe.m.If(in_line & old["line_end"]):
            pipe.m.d.sync += above.eq(Mux(old["frame_end"], 0, Cat(1, above)))
        below = [~parted[line:].any() & ~padding[line] for line in range(centre + 1)]
        return [
            pipe.delayed(Timed(flag, f"shares_frame{line}", cycle))
            for line, flag in enumerate([*below, *above])
        ]
