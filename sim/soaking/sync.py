"""Sync video of every timing, with faults between good frames that a core must get over."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...golden.filters.average import averages_of
from ...golden.frames import Array, Size
from ...golden.scans.corners import textured
from ...rtl.design.controls import NONE
from ...rtl.design.registers import HEIGHT_ADDRESS, WIDTH_ADDRESS, RegisterMap
from ..checks.sync_checker import SyncChecker
from ..dut import Dut
from ..engines.run import Simulator, idle_limit_for, simulate
from ..stimulus.colour import coloured
from ..stimulus.frames import InputFrame
from ..stimulus.sync_video import LOCKING_FRAMES, VSYNC, Span, SyncScript
from .sync_faults import FAULTS, must_be_reported, with_fault
from .sync_timings import EXTREMES, VideoTiming, at_extreme, drawn, with_room_for_writes, with_syncs

#: The last two need a settings port: writes that must spoil no frame, and one of a wrong size.
KINDS = (*FAULTS, "write", "wrong size")
#: An episode at an extreme takes millions of cycles, so only one in so many is.
_EXTREME_EVERY = 2000
#: From a frame's first `de` until a write no longer counts for that frame.
_INPUT_CYCLES = 3
#: From a beat on the pins until `frame_error` tells of it.
_ERROR_CYCLES = 6
#: Enough for a write over AXI4-Lite.
_WRITE_CYCLES = 10


@dataclass(frozen=True)
class SyncEpisode:
    """A change to the timing `video`, good frames, one of `KINDS`, and good frames again."""

    video: VideoTiming
    kind: str


def soak_sync(simulator: Simulator, dut: Dut, count: int, seed: int) -> tuple[int, str | None]:
    """Play `count` faults. Returns the cycles that it took, and the first thing that was wrong."""
    return play(simulator, dut, _episodes(dut, count, seed), seed)


def _episodes(dut: Dut, count: int, seed: int) -> Iterator[SyncEpisode]:
    rng, kinds = np.random.default_rng([seed, 1]), FAULTS if dut.control == NONE else KINDS
    assert dut.timing
    for number in range(count):
        video, kind = drawn(dut, rng), kinds[number % len(kinds)]
        if (number + 1) % _EXTREME_EVERY == 0:
            video = at_extreme(video, EXTREMES[number // _EXTREME_EVERY % len(EXTREMES)], dut)
        if kind == "write":
            video = with_room_for_writes(video, dut.timing)
        yield SyncEpisode(with_syncs(video, rng), kind)


def play(
    simulator: Simulator, dut: Dut, episodes: Iterable[SyncEpisode], seed: int = 0
) -> tuple[int, str | None]:
    """As `soak_sync`, for these episodes."""
    plan = _Plan(dut, seed)
    for episode in episodes:
        plan.add(episode)
    script = plan.script
    checker, idle_limit = SyncChecker(plan.frames, script), idle_limit_for(dut, 1, 0)
    with simulate(simulator, script.transactions, stall=0, seed=seed, idle_limit=idle_limit) as run:
        for chunk in run:
            checker.feed(chunk)
    checker.finish()
    if checker.fault:
        return script.cycles, f"after {plan.causes[checker.fault.frame]}: {checker.fault}"
    for cause, start, stop in plan.reports:
        if bisect_left(checker.errors, start) == bisect_left(checker.errors, stop):
            return script.cycles, f"frame_error did not report {cause} from cycle {start}"
    return script.cycles, None


class _Plan:
    """Turns episodes into a script.

    Attributes:
        frames, causes: Each frame that is checked, and what the core had to get over before it.
        reports: Each fault that must pulse `frame_error`, and between which cycles.
    """

    def __init__(self, dut: Dut, seed: int) -> None:
        assert dut.timing and dut.initial
        self._dut, self._timing, self._rng = dut, dut.timing, np.random.default_rng(seed)
        self.script = SyncScript(dut)
        self.frames: list[InputFrame] = []
        self.causes: list[str] = []
        self.reports: list[tuple[str, int, int]] = []
        width, height = (dut.initial[address] for address in (WIDTH_ADDRESS, HEIGHT_ADDRESS))
        self._size = Size(self._timing.beats(width), height)
        self._bypass_address = RegisterMap(dut.filter.with_speckle(1))["bypass"].address
        self._vsync, self._bypass = 0, False
        # The episode in hand: its cycles, and each write with the cycle that it is made on.
        self._pieces: list[Array] = []
        self._writes: list[tuple[int, tuple[int, int]]] = []
        self._cycle = 0

    def add(self, episode: SyncEpisode) -> None:
        video, kind, rng = episode.video, episode.kind, self._rng
        given = self._frame(video)
        rows, settings = self._rows(video, given), self.script.writes_for(given)
        self._send(rows)
        self._recover(video, rows)
        self._size = video.size
        self._check(video, f"a change to {video}")

        cause, start = f"{kind} in {video}", self._cycle
        if kind == "wrong size":
            address = int(rng.choice([WIDTH_ADDRESS, HEIGHT_ADDRESS]))
            side = video.size[address] + int(rng.choice([-1, 1]))
            self._write(start, address, side * (self._timing.lanes, 1)[address])
            self._send(rows)
            self._recover(video, rows)
        elif kind in FAULTS:
            self._send(with_fault(rows, video, kind, rng))
            self._recover(video, rows)
            if must_be_reported(kind, video, self._timing):
                self.reports.append((cause, start, self._cycle + _ERROR_CYCLES))
        self._check(video, cause, toggles_bypass=kind == "write")
        self._finish(settings)

    def _recover(self, video: VideoTiming, rows: Array) -> None:
        """The rest of the frames that the core is allowed, once the first has been sent."""
        timing, held = self._timing, self._size
        # A short line can leave the core with a width that it has to slow.
        flush = timing.longest_latency(held.width * timing.lanes) + 2 * held.width + held.height
        if self._dut.has_external_store:
            flush += 2 * max(held.area, video.size.area)
        for _ in range(LOCKING_FRAMES - 1 + flush // video.cycles):
            self._send(rows)

    def _check(self, video: VideoTiming, cause: str, *, toggles_bypass: bool = False) -> None:
        """Two frames that must be exact, and as many more as it takes for them to come out."""
        spans, delay = self.script.spans, self._timing.lines * video.period + self._timing.cycles
        is_averaged = bool(averages_of(self._dut.filter))
        opening = self._restart_average(video) if is_averaged else video
        for index, timing in enumerate((opening, video)):
            given = self._frame(video)
            rows = self._rows(timing, given)
            lag = 0 if toggles_bypass or index else _ERROR_CYCLES
            self.frames.append(given)
            self.causes.append(cause)
            spans.append(
                Span(
                    self._cycle, self._cycle + timing.cycles, delay, lag, is_averaged and not index
                )
            )
            if toggles_bypass:
                self._bypass = not self._bypass
                passing = int(self._rng.integers(timing.blanking, timing.cycles)) + _INPUT_CYCLES
                self._write(self._cycle + passing, self._bypass_address, self._bypass)
            self._send(rows)
        while self._cycle < spans[-1].stop + delay:
            self._send(rows)

    def _restart_average(self, video: VideoTiming) -> VideoTiming:
        """Bypass a frame. Returns the timing for the next, which needs room for the write."""
        blank_lines = max(video.blank_lines, self._timing.blank_lines_after_write(video.period))
        roomy = replace(video, blank_lines=blank_lines)
        for timing, bypass in ((video, True), (roomy, self._bypass)):
            self._write(self._cycle + timing.blanking + _INPUT_CYCLES, self._bypass_address, bypass)
            self._send(self._rows(timing, self._frame(video)))
        return roomy

    def _frame(self, video: VideoTiming) -> InputFrame:
        dut, (beats, height) = self._dut, video.size
        size, seed = Size(beats * dut.lanes, height), int(self._rng.integers(999))
        grey = textured("speckle", size, dut.filter.bits, seed)
        return coloured(InputFrame(grey, dut.filter, self._bypass), dut.adapters)

    def _rows(self, video: VideoTiming, given: InputFrame) -> Array:
        return video.rows(self._dut.bus.in_beats(given.pixels))

    def _send(self, rows: Array) -> None:
        self._pieces.append(rows.reshape(-1, rows.shape[-1]))
        self._cycle += len(self._pieces[-1])

    def _write(self, cycle: int, address: int, word: int) -> None:
        self._writes.append((cycle - self.script.cycles, (address, int(word))))

    def _finish(self, settings: list[tuple[int, int]]) -> None:
        """Add the episode to the script, with `vsync` going on from the level that it had."""
        cycles = np.concatenate(self._pieces)
        levels = self._vsync ^ np.bitwise_xor.accumulate(cycles[:, -1] & VSYNC)
        cycles[:, -1] = (cycles[:, -1] & ~np.uint32(VSYNC)) | levels
        self._vsync = int(levels[-1])

        # A transaction's writes begin on the second cycle of the one before it.
        start, writes = 0, settings
        for cycle, write in self._writes:
            self.script.add(cycles[start : cycle - 1], writes)
            start, writes = cycle + _WRITE_CYCLES, [write]
            self.script.add(cycles[cycle - 1 : start])
        self.script.add(cycles[start:], writes)
        self._pieces, self._writes = [], []
