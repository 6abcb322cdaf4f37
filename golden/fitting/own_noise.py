"""The speckle of a real scanner, taken from a patch of even tissue and laid over other scenes."""

import numpy as np

from ..frames import Array
from ..scans.noise import BACKGROUND
from ..speckle import POWERS
from ..support.errors import InputError, unknown

SMALLEST_SIDE = 32
#: What varies more slowly than a blur of so many pixels is tissue, and not speckle.
_TREND_SIGMA = 12


class OwnNoise:
    """A `Speckler` with the grain, skew and strength of `patches`, a cine in 8-bit levels.

    One patch cannot show how the noise follows the brightness, so `model` must say.
    """

    def __init__(self, patches: Array, model: str) -> None:
        from scipy.ndimage import gaussian_filter

        if model not in POWERS:
            raise unknown("noise model", model, POWERS)
        if min(patches.shape[1:]) < SMALLEST_SIDE:
            raise InputError(f"--background must be at least {SMALLEST_SIDE} pixels each way")
        trend = gaussian_filter(patches, (0, _TREND_SIGMA, _TREND_SIGMA))
        if trend.min() < 1 or np.std(patches - trend) < 0.5:
            raise InputError("--background has no speckle, or is partly black; pick even tissue")
        self._power, self._level = POWERS[model] / 2, float(patches.mean())
        self._noise = (patches - trend) / trend**self._power

    def __call__(self, levels: Array, rng: np.random.RandomState) -> tuple[Array, Array]:
        truth = np.minimum(levels / BACKGROUND * self._level, 255)
        patch = self._noise[rng.randint(len(self._noise))]
        # Mirrored copies join with no seam, and each scene meets them at another place.
        shift = [rng.randint(2 * side) for side in patch.shape]
        padding = [(0, start + side) for start, side in zip(shift, truth.shape, strict=True)]
        noise = np.pad(patch, padding, "symmetric")[shift[0] :, shift[1] :]
        return truth + truth**self._power * noise[: len(truth), : truth.shape[1]], truth
