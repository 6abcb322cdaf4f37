"""How much of what a filter took away is structure, and not speckle. It needs no truth.

Speckle is unrelated to itself a few grains further on. A layer, a wall or an edge is not. So the
residual is correlated with itself at that distance, in small tiles and in several directions.
"""

import numpy as np

from ..frames import Array
from ..speckle import tissue_pixels

_TILE, _DIRECTIONS = 32, 8
#: The distance is this many times that at which the speckle's correlation has halved.
_HALF_WIDTHS = 3.5
_NEAREST, _FARTHEST = 7, _TILE // 2


class Residuals:
    """Judges filtered versions of `noisy`. The tiles and distances depend on that alone."""

    def __init__(self, noisy: Array) -> None:
        from scipy.ndimage import gaussian_filter

        self._noisy = noisy.astype(np.float64)
        self._kept = _tiles(tissue_pixels(noisy)).mean((1, 2)) > 0.5
        if not self._kept.any():
            return
        detail = _tiles(self._noisy - gaussian_filter(self._noisy, 6))[self._kept]
        typical = np.median(_correlation(detail), axis=0)
        down, across = (
            np.clip(_HALF_WIDTHS * _half_width(line), _NEAREST, _FARTHEST)
            for line in (typical[:, 0], typical[0])
        )
        angles = np.arange(_DIRECTIONS) * np.pi / _DIRECTIONS
        self._lags = np.rint([down * np.sin(angles), across * np.cos(angles)]).astype(int)
        lags = np.fft.fftfreq(2 * _TILE, 1 / (2 * _TILE))
        self._within_grain = np.hypot(lags[:, np.newaxis] / down, lags / across) < 0.75

    def structure(self, picture: Array) -> float | None:
        """The RMS of those correlations, less what chance gives: near 0 for pure speckle.

        None if the input has no tile of tissue, or if nothing was taken away.
        """
        tiles = _tiles(self._noisy - picture)[self._kept]
        tiles = tiles[np.ptp(tiles, axis=(1, 2)) > 0]
        if not len(tiles):
            return None
        correlations, down, across = _correlation(tiles), *self._lags
        # Bartlett's formula, with each pair of pixels weighted by its own variance.
        squares = tiles**2 / np.sum(tiles**2, axis=(1, 2), keepdims=True)
        pixels_in_a_grain = np.sum(np.median(correlations, axis=0)[self._within_grain] ** 2)
        by_chance = pixels_in_a_grain * _products(squares)[:, down, across]
        return float(np.sqrt(max(np.mean(correlations[:, down, across] ** 2 - by_chance), 0)))


def _tiles(picture: Array) -> Array:
    rows, columns = (side // _TILE for side in picture.shape)
    blocks = picture[: rows * _TILE, : columns * _TILE].reshape(rows, _TILE, columns, _TILE)
    return blocks.swapaxes(1, 2).reshape(-1, _TILE, _TILE)


def _products(tiles: Array) -> Array:
    """For each tile and lag, the sum of the products of the pixels that lie so far apart."""
    return np.fft.irfft2(abs(np.fft.rfft2(tiles, (2 * _TILE, 2 * _TILE))) ** 2)


def _correlation(tiles: Array) -> Array:
    products = _products(tiles)
    return products / np.maximum(products[:, :1, :1], 1e-12)


def _half_width(correlation: Array) -> float:
    falling = np.minimum.accumulate(correlation[:_TILE])
    return float(np.interp(-0.5, -falling, np.arange(_TILE)))
