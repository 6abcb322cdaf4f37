"""Linear smoothing: Loupas (1988), section 4.2."""

from dataclasses import dataclass

import numpy as np

from ..filters.parameters import Mask, Window, grid, parameter
from ..frames import Array, Size
from ..support.errors import InputError
from .base import Yardstick
from .operators import box_mean

_WINDOW = Size(7, 7)


@dataclass(frozen=True, kw_only=True)
class Fir(Yardstick):
    name = "fir"
    summary = "running average, or a kernel of your own"
    tuning_grid = grid(window=(3, 5, 7, 9, 11))

    window: Size | None = parameter(None, Window(1, 31), "size of the average; else 7")
    weights: tuple[tuple[int, ...], ...] | None = parameter(
        None, Mask(31), "a kernel, which is divided by its sum"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.window and self.weights:
            raise InputError("fir: give window or weights, not both")

    def filtered(self, picture: Array) -> Array:
        from scipy.ndimage import correlate

        if self.weights is None:
            return box_mean(picture, self.window or _WINDOW)
        return correlate(picture, np.divide(self.weights, np.sum(self.weights)), mode="nearest")
