"""Vectors for the exported test bench.

A frame of any size is a repeating tile, so away from its edges its output repeats too. A small
frame of the same tile then holds every input and output, and the bench folds positions onto it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...golden.colour import BUS_ORDER, GREY, default_threshold, luma_of, tinted, with_luma
from ...golden.filters.average import averages_of
from ...golden.filters.base import Filter
from ...golden.filters.stage import is_windowed
from ...golden.frames import Array, Size, i_and_q, packed_samples, round_half_up
from ...golden.speckle import POWERS
from ..design import Design
from ..design.adapters import SYNC
from ..design.controls import NONE
from ..design.timing import beats_in
from .manifest import Manifest

PERIOD = 13
#: A built-in size of more pixels is played only once.
_MOST_REPEATED = 1 << 14


@dataclass(frozen=True)
class BenchFrame:
    """`rows` of the small frame, as hex text with the output above the input in 32 bits each.

    It is sent `repeats` times running. Sync video cannot stall, so `stalls` inverts its syncs.
    """

    size: Size
    small: Size
    bypass: bool
    stalls: bool
    rows: list[str]
    period: int = PERIOD
    repeats: int = 1


@dataclass(frozen=True)
class BenchPictures:
    """For a core that ends in `scan-convert`: frames of `size` that repeat the hex rows of `tile`.

    `checksums` has for each frame whether it is bypassed, and the sum of its picture.
    """

    size: Size
    tile: list[str]
    checksums: list[tuple[bool, int]]


def bench_pictures(manifest: Manifest) -> BenchPictures:
    design, filter = manifest.design, manifest.design.filter
    size, is_settable = design.frame, design.control != NONE
    if is_settable:
        size = Size(min(size.width, 30 * filter.decimation), min(size.height, 20))
    tile = filter.echoes_of(_tile(filter, 0)).astype(filter.input_format.dtype)
    frame = np.pad(tile, [(0, size.height), (0, size.width)], "wrap")[: size.height, : size.width]
    assert filter.bypassed is not None
    pictures = list(filter.fixed_frames([frame, frame]))
    if is_settable:
        pictures[1] = filter.bypassed.fixed(frame)
    weights = 2 * np.arange(pictures[0].size) + 1
    sums = [int(weights @ each.ravel()) % (1 << 32) for each in pictures]
    rows = list(map(_in_hex, packed_samples(tile, filter.input_format)))
    return BenchPictures(size, rows, list(zip((False, is_settable), sums, strict=True)))


def _in_hex(words: Array) -> str:
    return "_".join(f"{word:08x}" for word in words.ravel()[::-1])


def bench_frames(manifest: Manifest) -> list[BenchFrame]:
    frames = (_folded_frames if is_windowed(manifest.design.filter) else _whole_frames)(manifest)
    if not manifest.timing.gapless or manifest.design.filter.remembers_earlier_frames:
        return frames
    # Small frames take so little time that they can meet the flush at more of its stages.
    return [replace(each, repeats=5 if each.size.area < 100 else 2) for each in frames]


def _sizes(manifest: Manifest, sizes: list[tuple[int, int]]) -> list[Size]:
    """The nearest that the core can take, and with lanes the widths next to a whole beat too."""
    timing, lanes = manifest.timing, manifest.timing.lanes
    if manifest.adapters.stream == SYNC:
        beats = [max(timing.beats(width), timing.shortest_line) for width, _ in sizes]
        widths = [min(each, manifest.design.max_width // lanes) * lanes for each in beats]
        return [Size(width, height) for width, (_, height) in zip(widths, sizes, strict=True)]
    sizes = sizes + [(lanes - 1, 2), (lanes + 1, 5)] * (lanes > 1)
    return [Size(min(width, manifest.design.max_width), height) for width, height in sizes]


def _folded_frames(manifest: Manifest) -> list[BenchFrame]:
    if manifest.control == NONE:
        plan = [(manifest.design.frame, False, False), (manifest.design.frame, False, True)]
        plan = plan if manifest.design.frame.area <= _MOST_REPEATED else plan[:1]
    else:
        sizes = _sizes(manifest, [(30, 20), (1, 1), (3, 14), (manifest.design.max_width, 2)])
        plan = [(size, False, False) for size in sizes]
        plan += [(sizes[0], True, False), (sizes[0], False, True)]
    return [_folded_frame(manifest.design, *each, seed) for seed, each in enumerate(plan)]


def _folded_frame(design: Design, size: Size, bypass: bool, stalls: bool, seed: int) -> BenchFrame:
    def shrunk(side: int, window: int) -> int:
        least = window - 1 + PERIOD
        return side if side <= least else least + (side - least) % PERIOD

    small = Size(*map(shrunk, size, design.filter.footprint))
    (rows,) = _rows(design, [_tiled(design, small, seed)], bypass)
    return BenchFrame(size, small, bypass, stalls, rows)


def _whole_frames(manifest: Manifest) -> list[BenchFrame]:
    """A stage with no window may depend on any pixel, or on earlier frames, so nothing folds."""
    design = manifest.design
    filter, is_settable, lanes = design.filter, design.control != NONE, design.lanes
    width = (30 * lanes - lanes // 2) * filter.decimation - filter.decimation // 2
    size, *narrow = _sizes(manifest, [(width, 20), (3, 14)])
    for average in averages_of(filter):
        size = size._replace(
            width=min(max(size.width, manifest.timing.least_width), design.max_width)
        )
        size = _within_capacity(size, average.capacity, filter.decimation, lanes)
    size = size if is_settable else design.frame
    sizes = [size] * (3 if size.area <= _MOST_REPEATED or filter.remembers_earlier_frames else 1)
    sizes += narrow if is_settable and not filter.remembers_earlier_frames else []
    inputs = [_tiled(design, each, seed) for seed, each in enumerate(sizes)]
    (unchanged,) = _rows(design, inputs[:1], bypass=True)
    bypassed = [BenchFrame(size, size, True, False, unchanged)] * is_settable
    if design.stream == SYNC and averages_of(filter):
        # The core locks in bypass. Then each picture is sent thrice, and the second is checked.
        thrice = [each for each in inputs for _ in range(3)]
        checked = list(_rows(design, thrice))[1::3]
        return bypassed + [BenchFrame(size, size, False, False, rows) for rows in checked]
    frames = [
        BenchFrame(each, each, False, index == 2, rows)
        for index, (each, rows) in enumerate(zip(sizes, _rows(design, inputs), strict=True))
    ]
    return frames + bypassed


def _within_capacity(size: Size, capacity: int | None, decimation: int, lanes: int) -> Size:
    if capacity is None:
        return size
    beats = min(beats_in(size.width, lanes * decimation), beats_in(capacity, lanes))
    width = min(size.width, beats * lanes * decimation)
    return Size(width, min(size.height, beats_in(capacity, lanes) // beats))


def _rows(design: Design, inputs: list[Array], bypass: bool = False) -> Iterator[list[str]]:
    """Those of each frame of a stream."""
    filter, pixel = design.filter, design.pixel
    threshold = default_threshold(filter.bits)
    lumas = [luma_of(given, pixel) for given in inputs]
    in_use = filter.front_end if bypass else filter
    filtered = in_use.fixed_frames(lumas) if in_use else lumas
    for given, luma in zip(inputs, filtered, strict=True):
        # Each sample of a block has the block's pixel above it.
        luma = luma.repeat(filter.decimation, axis=1)[:, : given.shape[1]]
        made = given if bypass and pixel != GREY else with_luma(given, luma, pixel, threshold)
        if filter.input_format.is_iq:
            words = i_and_q(given).astype(np.uint16) | (made.astype(np.uint32) << 16)[..., None]
        else:
            words = (made.astype(np.uint32) << 16) | given.astype(np.uint16)
            words = np.atleast_3d(words)[..., BUS_ORDER[pixel]]
        yield list(map(_in_hex, words))


def _tiled(design: Design, size: Size, seed: int) -> Array:
    filter, (y, x) = design.filter, np.indices(size[::-1])
    tile = tinted(_tile(filter, seed), design.pixel, filter.bits)
    return filter.echoes_of(tile[y % PERIOD, x % PERIOD]).astype(filter.input_format.dtype)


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
