"""The stream between the passes, and the ways onto it and off it.

A pass moves on by one step for each beat and otherwise stands still, so every delay inside it is
a number of beats. Each idle cycle between lines is a beat with no pixel. These fillers push out
the end of a line without waiting for the next.
"""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....golden.frames import SampleFormat
from ...families.portable import RAM_LATENCY
from ...stream.raster import RasterStream

#: The marks run so many beats ahead of the data, to address the line memories in good time.
MARKS_LEAD = RAM_LATENCY + 2


class BeatMarks(data.Struct):
    """Where in its frame a beat lies.

    Attributes:
        line_start: It is the first of its line.
        in_line: It is one of the line's pixels, and no filler.
        in_frame: Its line is one of the frame's own.
        frame_end: As on a `RasterStream`.
    """

    line_start: 1  # type: ignore[valid-type]
    in_line: 1  # type: ignore[valid-type]
    in_frame: 1  # type: ignore[valid-type]
    frame_end: 1  # type: ignore[valid-type]


def beat_stream(bits: int) -> wiring.Signature:
    """On each `valid` cycle, `data` belongs to the `marks` of `MARKS_LEAD` beats earlier."""
    return wiring.Signature({"valid": Out(1), "marks": Out(BeatMarks), "data": Out(bits)})


class BeatSource(wiring.Component):
    """Turns a raster stream into beats. Its latency is `MARKS_LEAD + 1` cycles.

    Ports:
        i: The raster stream.
        o: The beats.
    """

    cycles = MARKS_LEAD + 1

    def __init__(self, format: SampleFormat) -> None:
        super().__init__({"i": In(RasterStream(format)), "o": Out(beat_stream(format.bits))})

    def elaborate(self, platform: Any) -> Module:
        m, valid, marks = Module(), self.i.valid, self.i.marks
        between_lines = Signal(init=1)
        beat = valid | between_lines
        with m.If(valid):
            m.d.sync += between_lines.eq(marks.line_end)

        m.d.sync += [
            self.o.valid.eq(beat),
            self.o.marks.line_start.eq(valid & between_lines),
            self.o.marks.in_line.eq(valid),
            self.o.marks.in_frame.eq(valid & ~marks.padding),
            self.o.marks.frame_end.eq(valid & marks.frame_end),
        ]
        with m.If(beat):
            late = _history(m, "pixel", self.i.data, MARKS_LEAD + 1, reset=False)[-1]
        m.d.comb += self.o.data.eq(late)
        return m


class BeatSink(wiring.Component):
    """Turns beats into a raster stream, without the fillers and the lines before the frame's own.

    Its latency is 1 cycle.

    Ports:
        i: The beats.
        o: The raster stream.
    """

    cycles = 1

    def __init__(self, format: SampleFormat) -> None:
        super().__init__({"i": In(beat_stream(format.bits)), "o": Out(RasterStream(format))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        with m.If(self.i.valid):
            history = _history(m, "marks", self.i.marks.as_value(), MARKS_LEAD, reset=True)
        following, own = map(BeatMarks, history[-2:])

        in_first_line = Signal(init=1)
        is_output = self.i.valid & own.in_line & (own.in_frame | ~in_first_line)
        line_end = following.line_start | ~following.in_line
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
        ]
        return m


def _history(m: Module, name: str, value: Value, length: int, *, reset: bool) -> list[Signal]:
    """A shift register of `value`, the newest word first."""
    words = [
        Signal(len(value), name=f"{name}_d{n + 1}", reset_less=not reset) for n in range(length)
    ]
    m.d.sync += [word.eq(before) for word, before in zip(words, [value, *words], strict=False)]
    return words
