"""The weighted median as the thesis defines it, for the float references."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..frames import Array, Size


def window_samples(strip: Array, window: Size) -> Array:
    """`(rows, columns, samples)`: each pixel's window, in stream order."""
    windows = sliding_window_view(strip, (window.height, window.width))
    return windows.reshape(*windows.shape[:2], window.area)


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
