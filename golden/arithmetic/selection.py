"""The weighted median, found one bit at a time from the top."""

from collections.abc import Sequence

import numpy as np

from ..frames import Array, Size
from .positions import Offset


def narrowest(strip: Array) -> Array:
    """In the least unsigned type that holds it, which `select` is fastest on."""
    return strip.astype(np.min_scalar_type(int(strip.max())))


def select(
    strip: Array,
    window: Size,
    bits: int,
    groups: Sequence[tuple[int | Array, Sequence[Offset]]],
    most_above: int | None = None,
) -> Array:
    """The smallest level that has at least half of the weight at or below it.

    Each group is a weight, constant or one per output pixel, and the positions that carry it.
    The total weight must stay below 2**16. For another rank, give the `most_above` the level.

    The strip is treated as one long line, so that every step is a contiguous vector operation.
    Results for windows that wrap around its sides are cut off at the end.
    """
    pitch = strip.shape[1]
    rows, columns = strip.shape[0] - window.height + 1, pitch - window.width + 1
    line = np.concatenate([strip.ravel(), np.zeros(window.width, strip.dtype)])
    length = rows * pitch
    centre = window.height // 2 * pitch + window.width // 2

    def spread(weight: int | Array) -> Array:
        along_line = np.zeros((rows, pitch), np.uint16)
        along_line[:, :columns] = weight
        return along_line.ravel()

    voters = [
        (spread(weight), [line[centre + y * pitch + x :][:length] for x, y in positions])
        for weight, positions in groups
    ]
    half = sum(weight * len(samples) for weight, samples in voters) // 2
    half = half if most_above is None else most_above

    level = np.zeros(length, strip.dtype)
    reaches = np.empty(length, np.bool_)
    reached = reaches.view(np.uint8)
    for bit in reversed(range(min(bits, int(line.max()).bit_length()))):
        step = strip.dtype.type(1 << bit)
        trial = level + step
        above = np.zeros(length, np.uint16)
        for weight, samples in voters:
            count = (samples[0] >= trial).view(np.uint8)
            for sample in samples[1:]:
                np.greater_equal(sample, trial, out=reaches)
                count += reached
            above += weight * count
        level += (above > half) * step
    return level.reshape(rows, pitch)[:, :columns]
