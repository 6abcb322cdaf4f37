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

    @property
    def samples(self) -> list[Timed]:
        """Those of all lanes."""
        return [sample for lane in self.lanes for sample in lane]

    @property
    def cycle(self) -> int:
        """That of its latest member."""
        return max(each.cycle for each in self._members)

    def carrying(self, samples: list[Timed]) -> "TimedRaster":
        """The same beats, in one lane of other samples."""
        return TimedRaster([samples], self.valid, self.marks)

    def aligned(self, pipe: Pipeline) -> "TimedRaster":
        """With every member settled, and on one cycle."""
        cycle = self._settled_cycle(pipe)

        def late(timed: Timed) -> Timed:
            return pipe.delayed(timed, cycle - timed.cycle)

        marks = {name: late(mark) for name, mark in self.marks.items()}
        return TimedRaster([list(map(late, lane)) for lane in self.lanes], late(self.valid), marks)

    def drive(self, pipe: Pipeline, stream: Any) -> int:
        """Line everything up and put it on `stream`. Returns the latency in cycles."""
        samples, cycle = self.samples, self._settled_cycle(pipe)
        pipe.m.d.comb += [
            stream.valid.eq(pipe.at(self.valid, cycle)),
            stream.data.eq(Cat(pipe.at(sample, cycle) for sample in samples)),
            *(stream.marks[name].eq(pipe.at(mark, cycle)) for name, mark in self.marks.items()),
        ]
        return cycle + self.valid.lag

    @property
    def _members(self) -> list[Timed]:
        return [*self.samples, self.valid, *self.marks.values()]

    def _settled_cycle(self, pipe: Pipeline) -> int:
        cycle = self.cycle
        return max(pipe.settled(each).cycle for each in self._members if each.cycle == cycle)


def in_lane(name: str, lane: int, lanes: int) -> str:
    """The name of a signal that each lane has."""
    return f"lane{lane}_{name}" if lanes > 1 else name
