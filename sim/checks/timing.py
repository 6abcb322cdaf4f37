"""The check of when things happen, on a run without stalls."""

import numpy as np

from ...golden.frames import Array
from ...rtl.design.timing import WRITE_SETTLING, Timing
from .. import trace
from .faults import Faults, first_set
from .layout import Layout


class TimingCheck:
    """Holds every transfer to the cycle that `timing` predicts. With none, it only notes cycles.

    Attributes:
        starts: The cycle of each frame's first input.
        last_input: That of the latest input.
    """

    def __init__(self, layout: Layout, faults: Faults, timing: Timing | None) -> None:
        self._layout, self._faults, self._timing = layout, faults, timing
        self.starts: list[int] = []
        self.last_input = self._last_write = self._last_pause = 0

    def feed_inputs(self, flags: Array, first_cycle: int, first_beat: int, cycles: Array) -> None:
        """`flags` are those of each cycle from the first, and beats were taken on `cycles`."""
        # Cycles on which the bench itself keeps a frame from starting.
        is_writing, is_paused = (flags & trace.WRITE) != 0, (flags & trace.IN_VALID) == 0
        writes = np.append(self._last_write, np.flatnonzero(is_writing) + first_cycle)
        pauses = np.append(self._last_pause, np.flatnonzero(is_paused) + first_cycle)
        self._last_write, self._last_pause = int(writes[-1]), int(pauses[-1])
        for frame, offset, part in self._layout.inputs.by_frame(first_beat, len(cycles)):
            taken = cycles[part]
            if offset == 0:
                self.starts.append(int(taken[0]))
                if self._timing and frame and self._is_timed(frame - 1) and self._is_timed(frame):
                    write, pause = (
                        int(c[np.searchsorted(c, taken[0]) - 1]) for c in (writes, pauses)
                    )
                    self._check_gap(self._timing, frame, write, pause)
            first_due = self.starts[frame] + offset
            if self._is_timed(frame) and not _are_consecutive(taken, first_due):
                due = first_due + np.arange(len(taken))
                at = int((taken != due).argmax())
                beat = self._layout.output_for(first_beat + part.start + at)
                expected = f"input taken on cycle {due[at]}"
                self._faults.note("timing", int(due[at]), beat, expected, f"on cycle {taken[at]}")
            self.last_input = int(taken[-1])

    def feed_outputs(self, frame: int, offset: int, cycles: Array) -> None:
        """The beats of a frame from `offset` on came out on these cycles."""
        layout, timing, note = self._layout, self._timing, self._faults.note
        first = layout.outputs.bounds[frame] + offset
        if frame >= len(self.starts):
            note("timing", int(cycles[0]), first, "output after input", "before it")
        # A slowed frame also holds up the end of the one before it.
        elif timing and self._is_timed(frame) and self._is_timed(frame + 1):
            latency = timing.latency(layout.frames[frame].size.width)
            if layout.decimation == 1 and _are_consecutive(
                cycles, self.starts[frame] + latency + offset
            ):
                return
            earliest = self.starts[frame] + latency + layout.last_inputs(frame, offset, len(cycles))
            is_held_up = earliest > self._next_slowed_start(frame)
            allowed = cycles.clip(earliest, np.where(is_held_up, np.inf, earliest + timing.spread))
            if (at := first_set(cycles != allowed)) is not None:
                due, came = int(allowed[at]), int(cycles[at])
                expected = f"output on cycle {due} (latency {timing})"
                note("timing", min(due, came), first + at, expected, f"on cycle {came}")

    def _next_slowed_start(self, frame: int) -> float:
        """Frames with fewer pixels than the pipeline holds may still be in it on that cycle."""
        later = range(frame + 1, len(self.starts))
        return next((self.starts[each] for each in later if not self._is_timed(each)), np.inf)

    def _is_timed(self, frame: int) -> bool:
        frames = self._layout.frames
        width = frames[min(frame, len(frames) - 1)].size.width
        return self._timing is not None and self._timing.holds_for(width)

    def _check_gap(self, timing: Timing, frame: int, last_write: int, last_pause: int) -> None:
        before, given = self._layout.frames[frame - 1], self._layout.frames[frame]
        areas = [size.area for size in self._layout.outputs.sizes[max(frame - 2, 0) : frame]]
        width, was_written = before.size.width, last_write >= self.starts[frame - 1]
        gap, settling, emptying = timing.frame_gap(width), WRITE_SETTLING, 0
        if not timing.gapless:
            if timing.pause and areas[0] > areas[-1]:
                return  # An external store must first give back the rest of the larger frame.
            if before.setup[1:] != given.setup[1:]:
                gap = timing.settings_gap.latency(width)
        elif was_written:
            gap = timing.settings_gap.latency(width)
            if timing.pause and before.size != given.size:
                emptying = areas[-1] + timing.pause
        else:
            settling = 0
        due = 1 + max(self.last_input + gap, max(last_write, last_pause) + settling) + emptying
        if (start := self.starts[frame]) > due:
            beat, expected = (
                self._layout.outputs.bounds[frame],
                f"the frame's start taken by cycle {due}",
            )
            self._faults.note("timing", due, beat, expected, f"on cycle {start}")


def _are_consecutive(cycles: Array, first: int) -> bool:
    """From `first` on. Cycles only rise, so the two ends say all."""
    return bool(cycles[0] == first and cycles[-1] == first + len(cycles) - 1)


class PictureTimingCheck(TimingCheck):
    """For a core that ends in `scan-convert`, whose picture follows the whole of its frame."""

    def __init__(self, layout: Layout, faults: Faults, timing: Timing | None) -> None:
        super().__init__(layout, faults, timing)
        self._first_outputs: dict[int, int] = {}

    def feed_outputs(self, frame: int, offset: int, cycles: Array) -> None:
        first, timing = self._layout.outputs.bounds[frame] + offset, self._timing
        assert timing is not None
        if frame >= len(self.starts):
            self._faults.note("timing", int(cycles[0]), first, "output after input", "before it")
            return
        if offset == 0:
            earliest, latest = self._picture_starts(timing, frame)
            self._first_outputs[frame] = int(np.clip(cycles[0], earliest, latest))
        due = self._first_outputs[frame] + offset + np.arange(len(cycles))
        if (at := first_set(cycles != due)) is not None:
            expected = f"output on cycle {due[at]} (latency {timing})"
            cycle = int(min(due[at], cycles[at]))
            self._faults.note("timing", cycle, first + at, expected, f"on cycle {cycles[at]}")

    def _picture_starts(self, timing: Timing, frame: int) -> tuple[float, float]:
        """The earliest cycle and the latest. The picture before must have come out, too."""
        size = self._layout.frames[frame].size
        earliest = self.starts[frame] + size.area - 1 + timing.latency(size.width)
        latest = earliest + timing.spread if self._is_timed(frame) else np.inf
        if (before := self._first_outputs.get(frame - 1)) is None:
            return earliest, latest
        is_free = before + timing.picture + timing.picture_gap
        return max(earliest, is_free), max(latest, is_free)
