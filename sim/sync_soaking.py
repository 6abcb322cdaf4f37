"""Faulty sync video between good frames, which a core must report and get over."""

import numpy as np

from ..golden.frames import Array, Size
from ..golden.scans.corners import textured
from .colouring import coloured
from .design import Design
from .engines.run import Simulator, idle_limit_for, simulate
from .stimulus import InputFrame
from .sync_checker import SyncChecker
from .sync_video import DE, LOCKING_FRAMES, VSYNC, SyncScript

FAULTS = ("short line", "long line", "missing lines", "extra line", "missing vsync", "no blanking")


def with_fault(rows: Array, fault: str, rng: np.random.Generator) -> Array:
    """A raster of at least 3 lines of 2 beats, with one kind of fault."""
    rows = rows.copy()
    lines, beats = np.nonzero(rows[..., -1] & DE)
    line, width = rng.choice(lines), beats.max() + 1
    match fault:
        case "short line":
            rows[line, rng.integers(1, width) :, -1] &= ~np.uint32(DE)
        case "long line":
            rows[line, width, -1] |= DE
        case "missing lines":
            rows[-rng.integers(1, 3) :, :, -1] &= ~np.uint32(DE)
        case "extra line":
            return np.concatenate([rows, rows[-1:]])
        case "missing vsync":
            rows[..., -1] = (rows[..., -1] & ~np.uint32(VSYNC)) | (rows[0, 0, -1] & VSYNC)
        case "no blanking":
            rows[lines[0], 0, -1] ^= VSYNC
            return rows[lines[0] :]
    return rows


def soak_sync(
    simulator: Simulator, design: Design, count: int, seed: int
) -> tuple[int, str | None]:
    """Play `count` faults. Returns the cycles that it took, and the first thing that was wrong."""
    timing, rng, script = design.timing, np.random.default_rng(seed), SyncScript(design)
    assert timing is not None
    frames, reports = [], []
    for episode in range(count):
        beats = timing.shortest_line + int(rng.integers(1, 30))
        size = Size(beats * timing.lanes, int(rng.integers(3, 12)))
        grey = textured("speckle", size, design.filter.bits, episode)
        given = coloured(InputFrame(grey, design.filter, rng.random() < 0.1), design.adapters)
        script.lock_to(given)

        fault, rows, start = FAULTS[episode % len(FAULTS)], script.raster_of(given), script.cycles
        script.add(with_fault(rows, fault, rng))
        for _ in range(LOCKING_FRAMES + timing.cycles // rows[..., 0].size):
            script.add(rows)
        # Only a core that must flush between frames needs blank lines.
        if fault != "no blanking" or (timing.lines and not timing.gapless):
            reports.append((fault, start, script.cycles))
        script.add_checked([given])
        frames.append(given)

    checker, idle_limit = SyncChecker(frames, script), idle_limit_for(design, 1, 0)
    with simulate(simulator, script.transactions, stall=0, seed=seed, idle_limit=idle_limit) as run:
        for chunk in run:
            checker.feed(chunk)
    checker.finish()
    if checker.fault:
        return script.cycles, f"after {FAULTS[checker.fault.frame % len(FAULTS)]}: {checker.fault}"
    for fault, start, stop in reports:
        if np.searchsorted(checker.errors, start) == np.searchsorted(checker.errors, stop):
            return script.cycles, f"frame_error did not report the {fault} from cycle {start}"
    return script.cycles, None
