"""Vectors for the exported test bench.

A frame of any size is a repeating tile, so away from its edges its output repeats too. A small
frame of the same tile then holds every input and output, and the bench folds positions onto it.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...golden.filters.base import Filter
from ...golden.filters.stage import is_windowed
from ...golden.frames import Array, Size, round_half_up
from ...golden.speckle import POWERS
from ..interface.controls import NONE
from .manifest import Manifest

PERIOD = 13
#: A built-in size of more pixels is played only once.
_MOST_REPEATED = 1 << 14


@dataclass(frozen=True)
class BenchFrame:
    """`rows` of the small frame, as hex text with the output above the input in 32 bits each.

    It is sent `repeats` times running.
    """

    size: Size
    small: Size
    bypass: bool
    stalls: bool
    rows: list[str]
    period: int = PERIOD
    repeats: int = 1


def bench_frames(manifest: Manifest) -> list[BenchFrame]:
    frames = (_folded_frames if is_windowed(manifest.filter) else _whole_frames)(manifest)
    if not manifest.timing.gapless or manifest.filter.remembers_earlier_frames:
        return frames
    # Small frames take so little time that they can meet the flush at more of its stages.
    return [replace(each, repeats=5 if each.size.area < 100 else 2) for each in frames]


def _sizes(manifest: Manifest, sizes: list[tuple[int, int]]) -> list[Size]:
    """These within the core's limit, and with several lanes the widths next to a whole beat."""
    lanes = manifest.timing.lanes
    sizes = sizes + [(lanes - 1, 2), (lanes + 1, 5)] * (lanes > 1)
    return [Size(min(width, manifest.max_width), height) for width, height in sizes]


def _folded_frames(manifest: Manifest) -> list[BenchFrame]:
    if manifest.control == NONE:
        plan = [(manifest.size, False, False), (manifest.size, False, True)]
        plan = plan if manifest.size.area <= _MOST_REPEATED else plan[:1]
    else:
        sizes = _sizes(manifest, [(30, 20), (1, 1), (3, 14)])
        plan = [(size, False, False) for size in (*sizes, Size(manifest.max_width, 2))]
        plan += [(sizes[0], True, False), (sizes[0], False, True)]
    return [_frame(manifest.filter, *each, seed) for seed, each in enumerate(plan)]


def _frame(filter: Filter, size: Size, bypass: bool, stalls: bool, seed: int) -> BenchFrame:
    def shrunk(side: int, window: int) -> int:
        least = window - 1 + PERIOD
        return side if side <= least else least + (side - least) % PERIOD

    small = Size(*map(shrunk, size, filter.footprint))
    pixels = _tiled(filter, small, seed)
    return BenchFrame(
        size, small, bypass, stalls, _rows(pixels, pixels if bypass else filter.fixed(pixels))
    )


def _whole_frames(manifest: Manifest) -> list[BenchFrame]:
    """A stage with no window may depend on any pixel, or on earlier frames, so nothing folds."""
    filter, is_settable = manifest.filter, manifest.control != NONE
    width = 30 * manifest.timing.lanes - manifest.timing.lanes // 2
    size = Size(min(width, manifest.max_width), 20) if is_settable else manifest.size
    count = 3 if size.area <= _MOST_REPEATED or filter.remembers_earlier_frames else 1
    inputs = [_tiled(filter, size, seed) for seed in range(count)]
    if is_settable and not filter.remembers_earlier_frames:
        inputs += [_tiled(filter, narrow, count) for narrow in _sizes(manifest, [(3, 14)])]
    frames = [
        BenchFrame(Size.of(given), Size.of(given), False, index == 2, _rows(given, made))
        for index, (given, made) in enumerate(zip(inputs, filter.fixed_frames(inputs), strict=True))
    ]
    return frames + [BenchFrame(size, size, True, False, _rows(inputs[0], inputs[0]))] * is_settable


def _rows(inputs: Array, outputs: Array) -> list[str]:
    words = (outputs.astype(np.uint32) << 16) | inputs
    return ["_".join(f"{word:08x}" for word in row[::-1]) for row in words]


def _tiled(filter: Filter, size: Size, seed: int) -> Array:
    y, x = np.indices(size[::-1])
    return _tile(filter, seed)[y % PERIOD, x % PERIOD].astype(filter.input_format.dtype)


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
