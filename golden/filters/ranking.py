"""The weighted median as the thesis defines it, for the float references."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..frames import Array, Size

#: With so few samples, a bubble sort of whole pictures is faster than a sort of each window.
_MOST_BUBBLED = 7


def window_samples(strip: Array, window: Size) -> Array:
    """`(rows, columns, samples)`: each pixel's window, in stream order."""
    windows = sliding_window_view(strip, (window.height, window.width))
    return windows.reshape(*windows.shape[:2], window.area)


def in_order(strip: Array, window: Size) -> Sequence[Array]:
    """A picture of each window's least sample, then one of its second least, and so on."""
    if window.area > _MOST_BUBBLED:
        return list(np.moveaxis(np.sort(window_samples(strip, window)), -1, 0))
    rows, columns = strip.shape[0] - window.height + 1, strip.shape[1] - window.width + 1
    ranks = [strip[y : y + rows, x : x + columns] for y, x in np.ndindex(window[::-1])]
    for unsorted in reversed(range(window.area)):
        for n in range(unsorted):
            ranks[n : n + 2] = np.minimum(*ranks[n : n + 2]), np.maximum(*ranks[n : n + 2])
    return ranks


def distances(window: Size) -> Array:
    """From each sample of a window to its centre."""
    y, x = np.indices((window.height, window.width))
    return np.hypot(x - window.width // 2, y - window.height // 2).ravel()


def weighted_median(samples: Array, weights: Array) -> Array:
    """The smallest level L with `2 * (weight of samples <= L) >= total weight`."""
    # One sort carries each weight along with its sample: both are whole, and weights fit a byte.
    pairs = np.sort((samples.astype(np.int32) << 8) | weights.astype(np.int32))
    at_or_below = (pairs & 0xFF).cumsum(-1, dtype=np.int32)
    rank = np.argmax(2 * at_or_below >= at_or_below[..., -1:], axis=-1, keepdims=True)
    return np.take_along_axis(pairs, rank, -1)[..., 0] >> 8
