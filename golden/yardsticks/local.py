"""Iterated filters of local statistics: Loizou and Pattichis (2015), chapter 3."""

from dataclasses import dataclass

import numpy as np

from ..arithmetic.positions import offsets
from ..filters.parameters import Choice, Real, Whole, Window, grid, parameter, speckle_parameter
from ..frames import Array, Size
from ..speckle import ADDITIVE, MULTIPLICATIVE
from ..support.progress import counted
from .base import TINY, Yardstick
from .operators import box_mean, mean_and_variance, shifter


@dataclass(frozen=True, kw_only=True)
class Lsmv(Yardstick):
    name = "lsmv"
    summary = "the local mean, plus a share of the centre; repeated"
    tuning_grid = grid(iterations=(2, 4, 8), window=(5, 7))

    window: Size = parameter(5, Window(3, 15), "window size")
    iterations: int = parameter(2, Whole(1, 100), "passes")
    equation: str = parameter(
        "3.2", Choice(("3.2", "3.3")), "the book's weight: 3.2 repaired as Kuan's, or 3.3"
    )
    speckle: float | str = speckle_parameter("variance/mean^2")

    @property
    def noise_model(self) -> str:
        return MULTIPLICATIVE

    def filtered(self, picture: Array) -> Array:
        speckle = float(self.speckle)
        for _ in counted(self.name, range(self.iterations)):
            mean, variance = mean_and_variance(picture, self.window)
            noise = speckle * mean * mean
            if self.equation == "3.2":
                weight = np.maximum(variance - noise, 0) / (variance * (1 + speckle) + TINY)
            else:
                weight = variance / (noise + variance + TINY)
            picture = mean + weight * (picture - mean)
        return picture


@dataclass(frozen=True, kw_only=True)
class Lsmvsk2d(Yardstick):
    """Wiener's weight, with a blend of three moments in place of the variance: section 3.2."""

    name = "lsmvsk2d"
    summary = "the local mean, plus a share of the centre that higher moments steer"
    tuning_grid = grid(iterations=(2, 4), noise=(1, 1.5, 2))

    window: Size = parameter(5, Window(3, 15), "window size")
    iterations: int = parameter(2, Whole(1, 100), "passes")
    noise: float = parameter(1.5, Real(0, 100), "the noise to remove, as a multiple of speckle")
    speckle: float | str = speckle_parameter("variance")

    @property
    def noise_model(self) -> str:
        return ADDITIVE

    def filtered(self, picture: Array) -> Array:
        noise = self.noise * float(self.speckle) / self.level**2
        for _ in counted(self.name, range(self.iterations)):
            mean, spread = box_mean(picture, self.window), self._spread(picture)
            picture = mean + np.maximum(spread - noise, 0) / (spread + TINY) * (picture - mean)
        return picture

    def _spread(self, picture: Array) -> Array:
        return blended_moments(picture, self.window)


@dataclass(frozen=True, kw_only=True)
class Lsminv1d(Lsmvsk2d):
    name = "lsminv1d"
    summary = "lsmvsk2d, with the moments of each of the window's rows and columns"

    def _spread(self, picture: Array) -> Array:
        row, column = Size(self.window.width, 1), Size(1, self.window.height)
        of_rows, of_columns = blended_moments(picture, row), blended_moments(picture, column)
        return np.maximum(box_mean(of_rows, column) + box_mean(of_columns, row), 0) / 2


def blended_moments(picture: Array, window: Size) -> Array:
    """Equations 3.6 to 3.9. Each moment is first rooted to the units of a variance."""
    at, mean = shifter(picture, max(window) // 2), box_mean(picture, window)
    sums = np.zeros((3, *picture.shape))
    for offset in offsets(window):
        gap = at(*offset) - mean
        sums += [(square := gap * gap), square * gap, square * square]
    moments = np.abs(sums / window.area) ** np.reshape([1, 2 / 3, 1 / 2], (3, 1, 1))
    weights = 1 - 1 / (1 + moments)
    second, third, fourth = weights * moments
    weights[1] *= (third <= second) & (second <= fourth)
    return (weights * moments).sum(0) / (weights.sum(0) + TINY)
