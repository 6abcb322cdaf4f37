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
    order = np.argsort(samples)
    below = np.take_along_axis(np.broadcast_to(weights, samples.shape), order, -1).cumsum(-1)
    rank = np.argmax(below >= below[..., -1:] / 2, axis=-1, keepdims=True)
    return np.take_along_axis(samples, np.take_along_axis(order, rank, -1), -1)[..., 0]
