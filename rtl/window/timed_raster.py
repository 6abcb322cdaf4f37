"""A raster stream inside a pipeline, where each of its signals may be on a cycle of its own."""

from dataclasses import dataclass
from typing import Any

from amaranth import Cat

from ..blocks.pipeline import Pipeline, Timed

MARKS = ("line_end", "first_line", "padding", "frame_end")


@dataclass(frozen=True)
class TimedRaster:
    """The members of a `RasterStream`, with each mark and sample apart."""

    samples: list[Timed]
    valid: Timed
    line_end: Timed
    first_line: Timed
    padding: Timed
    frame_end: Timed

    @classmethod
    def of(cls, stream: Any) -> "TimedRaster":
        """A stream of one lane, as it enters a pipeline."""
        if stream.signature.lanes != 1:
            raise ValueError(f"a window takes one lane, not {stream.signature.lanes}")
        if stream.signature.window.area == 1:
            samples = [Timed(stream.data, "pixel", 0)]
        else:
            samples = [Timed(sample, f"row{n}", 0) for n, sample in enumerate(stream.data)]
        marks = {mark: Timed(stream.marks[mark], mark, 0) for mark in MARKS}
        return cls(samples, Timed(stream.valid, "valid", 0, control=True), **marks)

    def drive(self, pipe: Pipeline, stream: Any) -> int:
        """Line everything up and put it on `stream`. Returns the latency in cycles."""
        marks = {mark: getattr(self, mark) for mark in MARKS}
        cycle = max(each.cycle for each in (*self.samples, self.valid, *marks.values()))
        pipe.m.d.comb += [
            stream.valid.eq(pipe.at(self.valid, cycle)),
            stream.data.eq(Cat(pipe.at(sample, cycle) for sample in self.samples)),
            *(stream.marks[mark].eq(pipe.at(timed, cycle)) for mark, timed in marks.items()),
        ]
        return cycle + self.valid.lag
