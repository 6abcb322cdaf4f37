"""Which pixels of a pass have a partner, and the marks of what comes out of it."""

from dataclasses import replace

from amaranth import Cat, Mux, Value
from amaranth.lib import data

from ...blocks.pipeline import Pipeline, Timed
from ...design.timing import beats_in
from ...stream.raster import is_spare
from ..stored_marks import stored_marks
from .beats import marks_of_stored


class Pairing:
    """Follows the marks of a beat stream through one pass, whose pairs are `dx` pixels apart.

    Attributes:
        arriving: The marks that go in, by name.
        leaving: Those that belong to the output.
    """

    def __init__(
        self, pipe: Pipeline, marks: data.View, dx: int, lanes: int, bypass: Value
    ) -> None:
        self._pipe, self._dx, self._lanes, self._bypass = pipe, dx, lanes, bypass
        names = [str(name) for name, _ in data.Layout.cast(marks.shape())]
        self.arriving = {name: Timed(marks[name], name, 0, control=True) for name in names}
        self.leaving = dict(self.arriving)

    def partner(self, lane: int) -> tuple[int, int]:
        """The lane of the old pixel that meets this lane's new one, and how many beats it leads."""
        beats, old_lane = divmod(lane - self._dx, self._lanes)
        return old_lane, -beats

    def paired(self, lane: int, in_frame: Timed) -> Timed:
        """Whether this lane's new pixel has a partner. The right-hand one of the two decides."""
        pipe, marks = self._pipe, self.arriving
        old_lane, lead = self.partner(lane)
        right = old_lane if self._dx < 0 else lane
        beats_apart = beats_in(abs(self._dx) - right, self._lanes)
        starts = Cat(pipe.at(marks["line_start"], n) for n in range(1, beats_apart + 1))
        in_line = pipe.at(marks["in_line"], 1) & ~starts.any()
        if right:
            in_line &= ~is_spare(right, *(pipe.at(marks[m], 1) for m in ("line_end", "last_lane")))
        both = Timed(in_line, "both_in_line", 1)
        paired = pipe.register("paired", lambda a, b: a & b & ~self._bypass, both, in_frame)
        return replace(paired, cycle=paired.cycle + max(-lead, 0), control=False)

    def across_padded_lines(self, dy: int) -> list[Timed]:
        """For each lane, whether its pixel and the line `dy` above are both in the frame."""
        pipe, marks = self._pipe, self.arriving
        # Bit n: the line n above is one of the frame's own.
        lines_in_frame = pipe.signal("lines_in_frame", dy + 1, reset=True)
        with pipe.m.If(marks["line_start"].value):
            pipe.m.d.sync += lines_in_frame.eq(Cat(marks["in_frame"].value, lines_in_frame))
        own, above = (Timed(lines_in_frame[n], f"in_frame{n}", 1, control=True) for n in (0, dy))
        self.leaving["in_frame"] = above
        return [pipe.wire("both_in_frame", lambda a, b: a & b, own, above)] * self._lanes

    def across_laps(self, earlier: Timed) -> tuple[list[Timed], Timed]:
        """The same if gapless, from the marks stored a lap `earlier`; and the marks to store."""
        pipe, cycle = self._pipe, earlier.cycle
        marks = {name: pipe.at(mark, cycle) for name, mark in self.arriving.items()}
        in_line, marks["padding"] = marks["in_line"], ~marks["in_frame"]
        word, parted, old, _ = stored_marks(pipe, in_line, marks, earlier.value)
        self.leaving |= marks_of_stored(pipe, in_line, old, cycle)

        # A broken frame's lines are out of step, so each pixel of a pair must answer for itself.
        lines_above = pipe.signal("lines_above", len(parted), reset=True)
        with pipe.m.If(in_line & marks["line_end"]):
            pipe.m.d.sync += lines_above.eq(Mux(marks["frame_end"], 0, Cat(1, lines_above)))
        has_below = Timed(~parted.any(), "has_below", cycle)
        leads = (max(self.partner(lane)[1], 0) for lane in range(self._lanes))
        both = [lines_above[-1] & pipe.at(has_below, cycle + lead) for lead in leads]
        return [Timed(flag, "both_in_frame", cycle) for flag in both], Timed(word, "marks", cycle)
