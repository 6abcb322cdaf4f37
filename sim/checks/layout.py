"""Where each beat of a run lies among its frames."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from ...golden.frames import Array, Size
from ..bus import Bus
from ..stimulus.frames import InputFrame


class Side:
    """The beats going in, or those coming out, numbered over the whole run.

    Attributes:
        sizes: Each frame's, in beats and lines.
        bounds: The number of each frame's first beat, and then the `total`.
    """

    def __init__(self, sizes: Sequence[Size], bus: Bus) -> None:
        self.sizes = [bus.size_in_beats(size) for size in sizes]
        self.bounds = [0, *accumulate(size.area for size in self.sizes)]
        self.total = self.bounds[-1]

    def place_of(self, index: int) -> tuple[int, int, int]:
        """A beat's frame, line and place in the line."""
        frame = min(bisect_right(self.bounds, index), len(self.sizes)) - 1
        return frame, *divmod(index - self.bounds[frame], self.sizes[frame].width)

    def by_frame(self, first: int, count: int) -> Iterator[tuple[int, int, slice]]:
        """Split `count` transfers from beat `first` on: (frame, offset in it, which of them)."""
        index, stop = first, min(first + count, self.total)
        while index < stop:
            frame = bisect_right(self.bounds, index) - 1
            end = min(stop, self.bounds[frame + 1])
            yield frame, index - self.bounds[frame], slice(index - first, end - first)
            index = end


class Layout:
    """A run's `frames` as `inputs` and `outputs` on a `bus`. A front end makes the two differ."""

    def __init__(self, input_frames: Sequence[InputFrame], bus: Bus) -> None:
        self.frames, self.bus = input_frames, bus
        self.inputs = Side([given.size for given in input_frames], bus)
        self.outputs = Side([given.output_size for given in input_frames], bus)
        self.decimation = input_frames[0].filter.decimation

    def last_inputs(self, frame: int, offset: int, count: int) -> Array:
        """For so many output beats of a frame, the last input beat that each stands for."""
        beats = np.arange(offset, offset + count)
        if self.decimation == 1:
            return beats
        lines, columns = np.divmod(beats, self.outputs.sizes[frame].width)
        width = self.inputs.sizes[frame].width
        return lines * width + np.minimum((columns + 1) * self.decimation, width) - 1

    def output_for(self, beat_in: int) -> int:
        """The converse, with beats counted over the whole run. A picture counts from its start."""
        frame, line, column = self.inputs.place_of(beat_in)
        if self.frames[frame].filter.back_end:
            return self.outputs.bounds[frame]
        line_start = self.outputs.bounds[frame] + line * self.outputs.sizes[frame].width
        return line_start + column // self.decimation
