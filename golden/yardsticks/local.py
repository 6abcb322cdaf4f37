"""Iterated filters of local statistics: Loizou and Pattichis (2015), chapter 3."""

from dataclasses import dataclass

import numpy as np

from ..arithmetic.positions import offsets
from ..filters.parameters import Choice, Whole, Window, grid, parameter, speckle_parameter
from ..frames import Array, Size
from ..speckle import MULTIPLICATIVE
from ..support.progress import counted
from .base import TINY, Yardstick
from .operators import mean_and_variance, shifter

_BLOCK = Size(3, 3)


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
class Lsminsc(Yardstick):
    name = "lsminsc"
    summary = "the mean of the most uniform 3x3 block in a 5x5 window"
    tuning_grid = grid(iterations=(1, 2, 4))

    iterations: int = parameter(2, Whole(1, 100), "passes")
    index: str = parameter(
        "variance", Choice(("variance", "sd")), "which of them, over the mean, ranks the blocks"
    )

    def filtered(self, picture: Array) -> Array:
        for _ in counted(self.name, range(self.iterations)):
            mean, variance = mean_and_variance(np.pad(picture, 1, mode="edge"), _BLOCK)
            # Rounded, so that equal blocks tie, and the first of them wins.
            index = (variance / (mean ** (1 if self.index == "variance" else 2) + TINY)).round(8)
            means, indices = (
                np.stack([at(*offset)[1:-1, 1:-1] for offset in offsets(_BLOCK)])
                for at in (shifter(mean, 1), shifter(index, 1))
            )
            picture = np.take_along_axis(means, indices.argmin(0)[np.newaxis], 0)[0]
        return picture
