"""Local operations on whole pictures, with borders replicated. SciPy loads on first use."""

from collections.abc import Callable

import numpy as np

from ..frames import Array, Size


def shifter(picture: Array, reach: int) -> Callable[[int, int], Array]:
    """A function from (x, y) to each pixel's neighbour at that offset."""
    padded, (rows, columns) = np.pad(picture, reach, mode="edge"), picture.shape
    return lambda x, y: padded[reach + y : reach + y + rows, reach + x : reach + x + columns]


def box_mean(picture: Array, window: Size) -> Array:
    from scipy.ndimage import uniform_filter

    return uniform_filter(picture, window[::-1], mode="nearest")


def mean_and_variance(picture: Array, window: Size) -> tuple[Array, Array]:
    # SciPy's running sums leave a trace of rounding, which may be negative.
    mean = np.maximum(box_mean(picture, window), 0)
    return mean, np.maximum(box_mean(picture * picture, window) - mean * mean, 0)


def blurred(picture: Array, sigma: float) -> Array:
    from scipy.ndimage import gaussian_filter

    return gaussian_filter(picture, sigma, mode="nearest", truncate=3)


def gradient(picture: Array) -> tuple[Array, Array]:
    """Central differences, across and down."""
    at = shifter(picture, 1)
    return (at(1, 0) - at(-1, 0)) / 2, (at(0, 1) - at(0, -1)) / 2


def textured(picture: Array) -> Array:
    """Where a picture is not flat. A blank surround would drag any median or quantile to 0."""
    varies = mean_and_variance(picture, Size(5, 5))[1] > 1e-6
    return varies if varies.any() else ~varies
