"""The stream between the passes, and the ways onto it and off it.

A pass moves on by one step for each beat and otherwise stands still, so every delay inside it is
a number of beats. Each idle cycle between lines is a beat with no pixel. These fillers push out
the end of a line without waiting for the next.

On a gapless stream, the lines in the line memories may end anywhere in those that come in, and a
filler would part their pixels. So there are fillers only where the stream's `may_idle` allows.
"""

from collections.abc import Mapping
from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....golden.frames import SampleFormat
from ...blocks.families.portable import RAM_LATENCY
from ...blocks.pipeline import Pipeline, Timed
from ...design.target import Target
from ...stream.raster import RasterStream, further_marks

#: The marks run so many beats ahead of the data, to address the line memories in good time.
MARKS_LEAD = RAM_LATENCY + 2


class BeatMarks(data.Struct):
    """Where in its frame a beat lies.

    Attributes:
        line_start: It is the first of its line.
        in_line: It is one of the line's pixels, and no filler.
        in_frame: Its line is one of the frame's own.
        frame_end: As on a `RasterStream`.

    Several lanes or a gapless stream add their marks from the `RasterStream`, and `line_end`.
    A gapless one also has `lap_start`.
    """

    line_start: 1  # type: ignore[valid-type]
    in_line: 1  # type: ignore[valid-type]
    in_frame: 1  # type: ignore[valid-type]
    frame_end: 1  # type: ignore[valid-type]


def beat_stream(bits: int, target: Target) -> wiring.Signature:
    """On each `valid` cycle, `data` belongs to the `marks` of `MARKS_LEAD` beats earlier."""
    more = _carried_marks(target) | ({"lap_start": 1} if target.gapless else {})
    marks: Any = data.StructLayout(BeatMarks.as_shape().members | more) if more else BeatMarks
    return wiring.Signature(
        {"valid": Out(1), "marks": Out(marks), "data": Out(bits * target.lanes)}
    )


def _carried_marks(target: Target) -> dict[str, Any]:
    more = further_marks(target.lanes, target.gapless)
    return more | {"line_end": 1} if more else {}


class BeatSource(wiring.Component):
    """Turns a raster stream into beats. Its latency is `MARKS_LEAD + 1` cycles.

    Ports:
        i: The raster stream.
        o: The beats.
    """

    cycles = MARKS_LEAD + 1

    def __init__(self, format: SampleFormat, target: Target) -> None:
        self._target = target
        raster = RasterStream.within(target, format)
        super().__init__({"i": In(raster), "o": Out(beat_stream(format.bits, target))})

    def elaborate(self, platform: Any) -> Module:
        m, valid, marks = Module(), self.i.valid, self.i.marks
        between_lines = Signal(init=1)
        with m.If(valid):
            m.d.sync += between_lines.eq(marks.line_end)
        beat = valid | (self._follow_laps(m) if self._target.gapless else between_lines)

        m.d.sync += [
            self.o.valid.eq(beat),
            self.o.marks.line_start.eq(valid & between_lines),
            self.o.marks.in_line.eq(valid),
            self.o.marks.in_frame.eq(valid & ~marks.padding),
            self.o.marks.frame_end.eq(valid & marks.frame_end),
            *(self.o.marks[name].eq(marks[name]) for name in _carried_marks(self._target)),
        ]
        with m.If(beat):
            pixels = Value.cast(self.i.data)
            late = _history(m, "pixel", pixels, MARKS_LEAD + 1, reset=False)[-1]
        m.d.comb += self.o.data.eq(late)
        return m

    def _follow_laps(self, m: Module) -> Value:
        """Mark the start of each lap. Returns whether an idle cycle may be a filler."""
        valid, marks = self.i.valid, self.i.marks
        between_laps = Signal(init=1)
        may_fill = Signal(init=1)
        with m.If(valid):
            m.d.sync += [
                between_laps.eq(marks.lap_end),
                may_fill.eq(marks.may_idle & (marks.lap_end | (marks.line_end & ~marks.padding))),
            ]
        m.d.sync += self.o.marks.lap_start.eq(valid & between_laps)
        return may_fill


class BeatSink(wiring.Component):
    """Turns beats into a raster stream, without the fillers and the lines before the frame's own.

    On a gapless stream those lines go on as padding. Its latency is 1 cycle.

    Ports:
        i: The beats.
        o: The raster stream.
    """

    cycles = 1

    def __init__(self, format: SampleFormat, target: Target) -> None:
        self._target = target
        raster = RasterStream.within(target, format)
        super().__init__({"i": In(beat_stream(format.bits, target)), "o": Out(raster)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        with m.If(self.i.valid):
            history = _history(m, "marks", self.i.marks.as_value(), MARKS_LEAD, reset=True)
        following, own = map(self.i.marks.shape(), history[-2:])
        carried = {name: own[name] for name in _carried_marks(self._target)}

        in_first_line = Signal(init=1)
        is_output = self.i.valid & own.in_line
        if not self._target.gapless:
            is_output &= own.in_frame | ~in_first_line
        line_end = carried.pop("line_end", following.line_start | ~following.in_line)
        with m.If(is_output):
            m.d.sync += in_first_line.eq((in_first_line & ~line_end) | own.frame_end)

        pixel = Signal(len(self.i.data), reset_less=True)
        m.d.comb += self.o.data.eq(pixel)
        m.d.sync += [
            pixel.eq(self.i.data),
            self.o.valid.eq(is_output),
            self.o.marks.line_end.eq(line_end),
            self.o.marks.first_line.eq(in_first_line),
            self.o.marks.padding.eq(~own.in_frame),
            self.o.marks.frame_end.eq(own.frame_end),
            *(self.o.marks[name].eq(mark) for name, mark in carried.items()),
        ]
        return m


def _history(m: Module, name: str, value: Value, length: int, *, reset: bool) -> list[Signal]:
    """A shift register of `value`, the newest word first."""
    words = [
        Signal(len(value), name=f"{name}_d{n + 1}", reset_less=not reset) for n in range(length)
    ]
    m.d.sync += [word.eq(before) for word, before in zip(words, [value, *words], strict=False)]
    return words


def marks_of_stored(
    pipe: Pipeline, in_line: Value, old: Mapping[str, Value], cycle: int
) -> dict[str, Timed]:
    """A stored beat's `BeatMarks`, from the raster's marks that were stored with it."""
    after_line_end = pipe.signal("after_line_end", init=1, reset=True)
    with pipe.m.If(in_line):
        pipe.m.d.sync += after_line_end.eq(old["line_end"])
    marks = {
        "line_start": in_line & after_line_end,
        "in_frame": in_line & ~old["padding"],
        "line_end": old["line_end"],
        "frame_end": old["frame_end"],
    }
    return {n: Timed(pipe.named(f"old_{n}", mark), f"old_{n}", cycle) for n, mark in marks.items()}
