"""A raster stream inside a pipeline, where each of its signals may be on a cycle of its own."""

from dataclasses import dataclass
from typing import Any

from amaranth import Cat
from amaranth.lib.data import Layout

from ..blocks.pipeline import Pipeline, Timed
from ..stream.raster import samples_of


@dataclass(frozen=True)
class TimedRaster:
    """The members of a `RasterStream`: the samples of each lane, `valid`, and each mark by name."""

    lanes: list[list[Timed]]
    valid: Timed
    marks: dict[str, Timed]

    @classmethod
    def of(cls, stream: Any) -> "TimedRaster":
        """A stream of pixels or of columns, as it enters a pipeline."""
        count, rows = stream.signature.lanes, stream.signature.window.area
        names = [f"row{n}" for n in range(rows)] if rows > 1 else ["pixel"]
        samples = iter(samples_of(stream))
        lanes = [
            [Timed(next(samples), in_lane(name, lane, count), 0) for name in names]
            for lane in range(count)
        ]
        fields = Layout.cast(stream.marks.shape())
        marks = {str(name): Timed(stream.marks[name], str(name), 0) for name, _ in fields}
        return cls(lanes, Timed(stream.valid, "valid", 0, control=True), marks)

    def drive(self, pipe: Pipeline, stream: Any) -> int:
        """Line everything up and put it on `stream`. Returns the latency in cycles."""
        samples = [sample for lane in self.lanes for sample in lane]
        cycle = max(each.cycle for each in (*samples, self.valid, *self.marks.values()))
        pipe.m.d.comb += [
            stream.valid.eq(pipe.at(self.valid, cycle)),
            stream.data.eq(Cat(pipe.at(sample, cycle) for sample in samples)),
            *(stream.marks[name].eq(pipe.at(mark, cycle)) for name, mark in self.marks.items()),
        ]
        return cycle + self.valid.lag


def in_lane(name: str, lane: int, lanes: int) -> str:
    """The name of a signal that each lane has."""
    return f"lane{lane}_{name}" if lanes > 1 else name
