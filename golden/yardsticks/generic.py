"""Two denoisers that know nothing of ultrasound: the least, and the most, that a core must face."""

from dataclasses import dataclass

import numpy as np

from ..filters.parameters import Choice, Real, Whole, grid, parameter, speckle_parameter
from ..frames import Array
from ..speckle import POWERS, SQRT
from .base import TINY, Yardstick

#: Keeps the logarithm of black finite, in levels.
_PEDESTAL = 4


@dataclass(frozen=True, kw_only=True)
class Gaussian(Yardstick):
    name = "gaussian"
    summary = "Gaussian blur: the line that a core must beat"
    tuning_grid = grid(sigma=(1, 1.4, 2, 2.8, 4))

    sigma: float = parameter(2.0, Real(0, 100), "standard deviation in pixels")

    def filtered(self, picture: Array) -> Array:
        from skimage.filters import gaussian

        return gaussian(picture, self.sigma, mode="nearest", preserve_range=True)


@dataclass(frozen=True, kw_only=True)
class Nlm(Yardstick):
    """scikit-image's, on a scale that makes the speckle as strong at every brightness."""

    name = "nlm"
    summary = "non-local means"
    tuning_grid = grid(h=(0.35, 0.5, 0.7), model=tuple(POWERS))

    h: float = parameter(
        0.6, Real(0.001, 100), "how unlike patches may be, in deviations of the speckle"
    )
    patch: int = parameter(9, Whole(3, 21, odd=True), "the side of a patch")
    reach: int = parameter(11, Whole(1, 31), "how far it looks for like patches")
    model: str = parameter(SQRT, Choice(tuple(POWERS)), "how the noise follows the local mean")
    speckle: float | str = speckle_parameter("the model's statistic")

    def filtered(self, picture: Array) -> Array:
        from scipy.special import boxcox, inv_boxcox
        from skimage.restoration import denoise_nl_means

        power = POWERS[self.model]
        deviation = (float(self.speckle) / self.level ** (2 - power)) ** 0.5
        evened = denoise_nl_means(
            boxcox(picture + _PEDESTAL, 1 - power / 2),
            self.patch,
            self.reach,
            self.h * deviation,
            sigma=deviation,
            preserve_range=True,
        )
        result = np.maximum(inv_boxcox(evened, 1 - power / 2) - _PEDESTAL, 0)
        # Averaging on a bent scale darkens the picture.
        return result.reshape(picture.shape) * picture.sum() / max(result.sum(), TINY)
