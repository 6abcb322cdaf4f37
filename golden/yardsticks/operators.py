"""Local operations on whole pictures, with borders replicated. SciPy loads on first use."""

from collections.abc import Callable

import numpy as np

from ..frames import Array, Size

#: The median size of a Gaussian sample, in standard deviations.
MEDIAN_SIZE = 0.6745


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


def laplacian(picture: Array) -> Array:
    at = shifter(picture, 1)
    return at(1, 0) + at(-1, 0) + at(0, 1) + at(0, -1) - 4 * picture


def half_means(picture: Array, side: int) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
    """The means of a window's right and left halves, and of its lower and upper ones."""
    half = side // 2
    padded, inside = np.pad(picture, side, "edge"), (slice(side, -side),) * 2
    tall, wide = (
        shifter(box_mean(padded, size), half) for size in (Size(half, side), Size(side, half))
    )
    # A box of even length reaches further back than forward.
    ahead, behind = half // 2 + 1, -((half + 1) // 2)
    return (tall(ahead, 0)[inside], tall(behind, 0)[inside]), (
        wide(0, ahead)[inside],
        wide(0, behind)[inside],
    )


def textured(picture: Array) -> Array:
    """Where a picture is not flat. A blank surround would drag any median or quantile to 0."""
    varies = mean_and_variance(picture, Size(5, 5))[1] > 1e-6
    return varies if varies.any() else ~varies
