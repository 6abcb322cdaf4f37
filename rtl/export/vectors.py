"""Vectors for the exported test bench.

A frame of any size is a repeating tile, so away from its edges its output repeats too. A small
frame of the same tile then holds every input and output, and the bench folds positions onto it.
"""

from dataclasses import dataclass

import numpy as np

from ...golden.filters.base import Filter
from ...golden.frames import Array, Size, round_half_up
from ...golden.speckle import POWERS
from ..interface.controls import NONE
from .manifest import Manifest

PERIOD = 13


@dataclass(frozen=True)
class BenchFrame:
    """`rows` of the small frame, as hex text with the output above the input in 32 bits each."""

    size: Size
    small: Size
    bypass: bool
    stalls: bool
    rows: list[str]
    period: int = PERIOD


def bench_frames(manifest: Manifest) -> list[BenchFrame]:
    if manifest.control == NONE:
        plan = [(manifest.size, False, False), (manifest.size, False, True)]
        plan = plan if manifest.size.area <= 1 << 14 else plan[:1]
    else:
        sizes = [Size(min(w, manifest.max_width), h) for w, h in ((30, 20), (1, 1), (3, 14))]
        plan = [(size, False, False) for size in (*sizes, Size(manifest.max_width, 2))]
        plan += [(sizes[0], True, False), (sizes[0], False, True)]
    return [_frame(manifest.filter, *each, seed) for seed, each in enumerate(plan)]


def _frame(filter: Filter, size: Size, bypass: bool, stalls: bool, seed: int) -> BenchFrame:
    def shrunk(side: int, window: int) -> int:
        least = window - 1 + PERIOD
        return side if side <= least else least + (side - least) % PERIOD

    small = Size(*map(shrunk, size, filter.footprint))
    y, x = np.indices(small[::-1])
    pixels = _tile(filter, seed)[y % PERIOD, x % PERIOD]
    words = (pixels if bypass else filter.fixed(pixels)).astype(np.uint32) << 16 | pixels
    rows = ["_".join(f"{word:08x}" for word in row[::-1]) for row in words]
    return BenchFrame(size, small, bypass, stalls, rows)


def _tile(filter: Filter, seed: int) -> Array:
    """Speckle as strong as the filter expects, so that it has work to do, with one dark corner."""
    top = (1 << filter.bits) - 1
    truth = np.full((PERIOD, PERIOD), 0.5 * top)
    truth[:3, :3] = 0.1 * top
    variances = [
        getattr(stage, "speckle", 4 * top / 255) * truth ** POWERS[stage.noise_model]
        for stage in filter.stages
    ]
    noise = np.random.RandomState(seed).standard_normal(truth.shape)
    noisy = truth + np.sqrt(np.max(variances, axis=0)) * noise
    return round_half_up(noisy).clip(0, top).astype(np.uint16)
