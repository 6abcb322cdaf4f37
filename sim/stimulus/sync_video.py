"""Stimulus for a sync core: every cycle of the raster is a row, with a word for its timing."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np

from ...golden.filters.average import averages_of
from ...golden.frames import Array, Size
from ...golden.support.errors import InputError
from ...rtl.design.controls import NONE
from ...rtl.design.registers import HEIGHT_ADDRESS, WIDTH_ADDRESS
from ...rtl.design.timing import Timing, beats_in
from .. import trace
from ..dut import Dut
from .frames import InputFrame, Transaction

DE, HSYNC, VSYNC = 1, 2, 4
#: A core has found a new size, or got over a fault, after so many frames.
LOCKING_FRAMES = 4


@dataclass(frozen=True)
class Blanking:
    """The front porch, sync and back porch of a `line` in pixels, and of a `frame` in lines."""

    line: tuple[int, int, int]
    frame: tuple[int, int, int]
    syncs_are_high: bool = True


#: At 60 frames a second, as CTA-861 has them.
STANDARD = {
    Size(640, 480): Blanking((16, 96, 48), (10, 2, 33), syncs_are_high=False),
    Size(1280, 720): Blanking((110, 40, 220), (5, 5, 20)),
    Size(1920, 1080): Blanking((88, 44, 148), (4, 5, 36)),
    Size(3840, 2160): Blanking((176, 88, 296), (8, 10, 72)),
}


def blanking_for(size: Size, timing: Timing) -> Blanking:
    """The standard's, or for another size little more than the core needs, in either polarity."""
    line = (2 * timing.lanes, 3 * timing.lanes, 4 * timing.lanes)
    period = timing.beats(size.width + sum(line))
    frame = (1, 1, max(timing.least_blank_lines(period) - 2, 1))
    return STANDARD.get(size, Blanking(line, frame, syncs_are_high=size.area % 2 == 0))


def raster(beats: Array, blanking: Blanking, lanes: int) -> Array:
    """(lines, cycles, words) for a frame of (lines, beats, samples). The blank lines come first."""
    height, width, samples = beats.shape
    front, sync, back = (beats_in(pixels, lanes) for pixels in blanking.line)
    top = sum(blanking.frame)
    # Data outside `de` is not zero, since a core must ignore it.
    rows = np.full((top + height, width + front + sync + back, samples + 1), 5, np.uint32)
    rows[top:, :width, :-1] = beats

    timing = np.zeros(rows.shape[:2], np.uint32)
    timing[top:, :width] = DE
    timing[:, width + front :][:, :sync] = HSYNC
    # vsync changes with the leading edge of hsync.
    start, end = (lines * timing.shape[1] - sync - back for lines in np.cumsum(blanking.frame[:2]))
    timing.ravel()[start:end] |= VSYNC
    rows[..., -1] = timing if blanking.syncs_are_high else timing ^ (HSYNC | VSYNC)
    # cocotb's bus model sends a line at a time.
    rows[:, -1] |= trace.LAST
    return rows


@dataclass(frozen=True)
class Span:
    """The input cycles of a frame's raster, and how much later they must come out.

    For its first `lag` cycles, `frame_error` may still tell of the frame before. If it `restarts`,
    an average has nothing of the frames before it.
    """

    start: int
    stop: int
    delay: int
    lag: int = 0
    restarts: bool = False


@dataclass
class SyncScript:
    """Runs of like frames, each after frames that the core may use to lock, and before one more.

    Attributes:
        spans: One for each frame that is checked.
        timing_words: Those of every input cycle, a raster at a time.
    """

    dut: Dut
    transactions: list[Transaction] = field(default_factory=list)
    spans: list[Span] = field(default_factory=list)
    timing_words: list[Array] = field(default_factory=list)
    cycles: int = 0

    def __post_init__(self) -> None:
        assert self.dut.timing and self.dut.initial is not None
        self._timing, self._held = self.dut.timing, dict(self.dut.initial)
        self._size = Size(self._held[WIDTH_ADDRESS], self._held[HEIGHT_ADDRESS])
        self._stored_beats = 0

    def add_frames(self, input_frames: Sequence[InputFrame]) -> None:
        for _, run in groupby(input_frames, lambda given: given.setup):
            frames = list(run)
            is_averaged = bool(averages_of(self.dut.filter))
            (self._lock_unseen if is_averaged else self.lock_to)(frames[0])
            first = len(self.spans)
            self.add_checked(frames)
            self.spans[first] = replace(self.spans[first], restarts=is_averaged)

    def _lock_unseen(self, given: InputFrame) -> None:
        """As `lock_to`, but in bypass, so that an average remembers none of those frames."""
        if self.dut.control == NONE:
            self._check_width(given.size)  # The size is built in, so there is nothing to learn.
        else:
            self.lock_to(replace(given, bypass=True))
        blank = self.raster_of(given)[-1:]
        blank[..., -1] &= ~np.uint32(DE)
        self.add(blank.repeat(self._timing.blank_lines_after_write(blank.shape[1]), axis=0))
        self.add(blank, self.writes_for(given))

    def lock_to(self, given: InputFrame) -> None:
        """Write the settings but for the size, and send `given` until the core must have locked."""
        timing, size, rows = self._timing, given.size, self.raster_of(given)
        self._check_width(size)
        self.add(rows)
        self.add(rows, self.writes_for(given))
        # Tiny frames pass while the core is still finishing one of the size before.
        old_line = timing.beats(self._size.width) + sum(blanking_for(self._size, timing).line)
        finishing = (timing.lines + 2) * old_line + self._size.height + timing.cycles
        if self.dut.has_external_store:
            # The store must also give back a frame of that size, or else a broken one.
            finishing += max(self._stored_beats, beats := self.dut.bus.size_in_beats(size).area)
            finishing += self._size.height + timing.pause
            self._stored_beats = beats
        for _ in range(LOCKING_FRAMES - 2 + finishing // rows[..., 0].size):
            self.add(rows)
        self._size = size

    def _check_width(self, size: Size) -> None:
        timing = self._timing
        if size.width % timing.lanes or not timing.holds_for(size.width):
            raise InputError(
                f"sync video cannot pause or leave a lane empty, so this core needs a width that "
                f"is a multiple of {timing.lanes}, from {timing.least_width} up, not {size.width}"
            )

    def writes_for(self, given: InputFrame) -> list[tuple[int, int]]:
        """The settings that `given` needs and the core lacks, but for the size, which it learns."""
        settings = given.settings(self.dut.max_width).items()
        writes = [(a, w) for a, w in settings if a > HEIGHT_ADDRESS and self._held.get(a) != w]
        self._held.update(writes)
        return writes

    def add_checked(self, frames: Sequence[InputFrame]) -> None:
        for rows in map(self.raster_of, frames):
            delay = self._timing.lines * rows.shape[1] + self._timing.cycles
            self.spans.append(Span(self.cycles, self.cycles + rows[..., 0].size, delay))
            self.add(rows)
        while self.cycles < self.spans[-1].stop + delay:
            self.add(rows)

    def raster_of(self, given: InputFrame) -> Array:
        bus = self.dut.bus
        return raster(bus.in_beats(given.pixels), blanking_for(given.size, self._timing), bus.lanes)

    def add(self, rows: Array, writes: Sequence[tuple[int, int]] = ()) -> None:
        beats = rows.reshape(-1, rows.shape[-1])
        self.transactions.append(Transaction(beats, writes))
        self.timing_words.append(beats[:, -1].astype(np.uint8))
        self.cycles += len(beats)
