"""The mean of the samples that lie in a band of levels."""

import numpy as np

from ..frames import Array, Size
from .positions import offsets, samples_at


def whole_window(strip: Array, window: Size) -> list[Array]:
    """For each position in stream order, every window's sample there, wide enough to add."""
    samples = strip.astype(np.int32)
    return [samples_at(samples, window, position) for position in offsets(window)]


def rounded_mean(total: Array, count: Array | int) -> Array:
    return (total + (count >> 1)) // count
