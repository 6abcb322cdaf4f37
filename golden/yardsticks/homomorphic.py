"""A linear filter on the logarithm: Loizou and Pattichis (2015), section 4.5."""

from dataclasses import dataclass

import numpy as np

from ..filters.parameters import Real, grid, parameter
from ..frames import Array
from .base import Yardstick


@dataclass(frozen=True, kw_only=True)
class Homomorphic(Yardstick):
    """Equation 4.3. The defaults are the book's, whose filter lets all of the speckle through."""

    name = "homomorphic"
    summary = "a Butterworth filter on the logarithm; as published, a high boost"
    tuning_grid = grid(low=(0.4, 1), high=(-1, 0.6), cutoff=(1.8, 20, 40))

    low: float = parameter(0.4, Real(-10, 10), "the gain at low frequencies")
    high: float = parameter(0.6, Real(-10, 10), "what high ones get on top of that")
    cutoff: float = parameter(1.8, Real(0.01, 1e5), "between them, in cycles over the picture")

    def filtered(self, picture: Array) -> Array:
        from scipy.fft import dctn, idctn

        # The cosine transform mirrors the picture, so its sides do not leak into each other.
        down, across = np.indices(picture.shape) / 2
        squared = down**2 + across**2
        gain = self.low + self.high * squared / (squared + self.cutoff**2)
        gain[0, 0] = 1
        result = np.expm1(idctn(dctn(np.log1p(picture)) * gain).clip(0, 20))
        return result * (picture.sum() / result.sum() if result.any() else 1)
