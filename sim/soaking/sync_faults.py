"""The ways in which a frame of sync video can be broken."""

import numpy as np

from ...golden.frames import Array
from ...rtl.design.timing import Timing
from ..stimulus.sync_video import DE, HSYNC, VSYNC
from .sync_timings import VideoTiming

FAULTS = (
    *("short line", "long line", "missing lines", "extra line", "missing vsync", "stray vsync"),
    *("no blanking", "jump", "noise"),
)


def with_fault(rows: Array, video: VideoTiming, fault: str, rng: np.random.Generator) -> Array:
    """The `rows` of `video`, with one kind of fault, as (cycles, words)."""
    rows = rows.copy()
    cycles = rows.reshape(-1, rows.shape[-1])
    (width, height), words = video.size, cycles[:, -1]
    # The last line is the one that the core learns its width from.
    line = video.blank_lines + rng.choice([0, int(rng.integers(height)), height - 1])
    start = line * video.period + video.gap
    match fault:
        case "short line":
            words[start + rng.integers(min(1, width - 1), width) : start + width] &= ~np.uint32(DE)
        case "long line":
            words[start - rng.integers(1, video.gap + 1) : start] |= DE
        case "missing lines":
            rows[-rng.integers(1, max(height, 2)) :, :, -1] &= ~np.uint32(DE)
        case "extra line":
            cycles = np.concatenate([cycles, rows[-1]])
            cycles[-video.period :, -1] &= ~np.uint32(VSYNC)
        case "missing vsync":
            words &= ~np.uint32(VSYNC)
        case "stray vsync":
            # After the first beat, and if it can be, no later than the start of the last line.
            words[-width - rng.integers(max((height - 1) * video.period, 1))] ^= VSYNC
        case "no blanking":
            cycles = cycles[video.blanking - 1 :]
            cycles[:2, -1] &= ~np.uint32(VSYNC)
            cycles[0, -1] |= VSYNC
        case "jump":
            # As when a source is switched for another of the same size.
            pause = np.repeat(cycles[:1], rng.integers(1, 2 * video.period), axis=0)
            pause[:, -1] &= HSYNC
            return np.concatenate([pause, cycles])
        case "noise":
            for signal in (DE, HSYNC, VSYNC):
                words[rng.random(len(words)) < rng.choice([0.02, 0.5])] ^= signal
    return cycles


def must_be_reported(fault: str, video: VideoTiming, timing: Timing) -> bool:
    """Whether it is sure to spoil a frame. Without its only line, say, a frame is just blanking."""
    width, height = video.size
    return {
        "short line": width > 1 or height > 1,
        "missing lines": height > 1,
        "stray vsync": height > 1,
        "no blanking": not timing.gapless,
        "jump": False,
        "noise": False,
    }.get(fault, True)
