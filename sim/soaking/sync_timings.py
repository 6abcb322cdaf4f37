"""Every timing of sync video that a core must take, drawn with a liking for the limits."""

from dataclasses import dataclass, replace

import numpy as np

from ...golden.frames import MAX_SIDE, Array, Size
from ...rtl.design.controls import NONE
from ...rtl.design.registers import HEIGHT_ADDRESS, WIDTH_ADDRESS
from ...rtl.design.timing import FRAME_GAP, Timing
from ..dut import Dut
from ..stimulus.sync_video import DE, HSYNC, VSYNC

#: What `at_extreme` can take as far as it goes.
EXTREMES = ("width", "period", "height")
#: Events that are up to so many cycles apart meet in the adapter's registers.
_NEAR = 8


@dataclass(frozen=True)
class VideoTiming:
    """A frame's cycles, counted from the end of the last `de` before it. Blanking comes first.

    Attributes:
        size: In beats and lines.
        gap: The cycles between two lines.
        blank_lines: The lines between two frames.
        hsync: The cycle of a line on which it rises, and how long it stays high.
        vsync_edges: The cycles on which it has a new level. With one, frames differ in polarity.
    """

    size: Size
    gap: int
    blank_lines: int
    hsync: tuple[int, int]
    vsync_edges: tuple[int, ...]

    @property
    def period(self) -> int:
        return self.size.width + self.gap

    @property
    def blanking(self) -> int:
        """The cycles before the first `de`."""
        return self.blank_lines * self.period + self.gap

    @property
    def cycles(self) -> int:
        return (self.blank_lines + self.size.height) * self.period

    def rows(self, beats: Array) -> Array:
        """(lines, cycles, words) for (lines, beats, samples). `VSYNC` marks that signal's edges."""
        shape = (self.blank_lines + self.size.height, self.period)
        # Data outside `de` is not zero, since a core must ignore it.
        rows = np.full((*shape, beats.shape[-1] + 1), 5, np.uint32)
        rows[self.blank_lines :, self.gap :, :-1] = beats
        timing, (rise, length) = np.zeros(shape, np.uint32), self.hsync
        timing[self.blank_lines :, self.gap :] = DE
        timing[:, (rise + np.arange(length)) % self.period] |= HSYNC
        timing.ravel()[list(self.vsync_edges)] |= VSYNC
        rows[..., -1] = timing
        return rows


def drawn(dut: Dut, rng: np.random.Generator) -> VideoTiming:
    """Any timing that `design` is promised to take, on a small frame."""
    timing = dut.timing
    assert timing and dut.initial
    most_beats = dut.max_width // timing.lanes
    size = Size(
        _from(rng, timing.shortest_line, min(timing.shortest_line + 30, most_beats)),
        _from(rng, 1, 12),
    )
    if dut.control == NONE:
        size = Size(dut.initial[WIDTH_ADDRESS] // timing.lanes, dut.initial[HEIGHT_ADDRESS])
    gap = _from(rng, 1 if timing.gapless else FRAME_GAP, 24)
    as_a_rule = timing.least_blank_lines(size.width + gap)
    least = max(timing.lines + 1 - size.height, 0) if timing.gapless else as_a_rule
    blank_lines = _from(rng, least, as_a_rule + 4)
    return with_syncs(VideoTiming(size, gap, blank_lines, (0, 1), ()), rng)


def at_extreme(video: VideoTiming, extreme: str, dut: Dut) -> VideoTiming:
    """The same, with one of `EXTREMES`. A size that is built in stays."""
    width, height = video.size
    if extreme == "period":
        return replace(video, gap=MAX_SIDE - width)
    if dut.control == NONE:
        return video
    widest = min(dut.max_width // dut.lanes, MAX_SIDE - video.gap)
    return replace(
        video, size=Size(widest, height) if extreme == "width" else Size(width, MAX_SIDE)
    )


def with_room_for_writes(video: VideoTiming, timing: Timing) -> VideoTiming:
    """The same, with just the blanking that must follow a write."""
    return replace(video, blank_lines=timing.blank_lines_after_write(video.period))


def with_syncs(video: VideoTiming, rng: np.random.Generator) -> VideoTiming:
    """The same, with `hsync` anywhere in the line, and `vsync` anywhere in the blanking."""
    hsync = (_within(rng, 0, video.period - 1), _within(rng, 1, video.period - 1))
    # Either an edge, or a pulse, which may last until `de` rises.
    first = _within(rng, 0, video.blanking - 1)
    edges = {first, _within(rng, first, video.blanking) if rng.random() < 0.8 else first}
    return replace(video, hsync=hsync, vsync_edges=tuple(sorted(edges)))


def _from(rng: np.random.Generator, least: int, most: int) -> int:
    """Often the least, and often little more."""
    return int(rng.integers(least, rng.choice([least, min(least + 3, most), most]) + 1))


def _within(rng: np.random.Generator, low: int, high: int) -> int:
    """Often near either end."""
    reach = min(rng.choice([1, _NEAR, high]), high - low)
    distance = int(rng.integers(reach + 1))
    return low + distance if rng.random() < 0.5 else high - distance
