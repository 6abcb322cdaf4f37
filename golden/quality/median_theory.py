"""What a weighted median makes of independent noise, exactly: Loupas (1988), appendix A."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..frames import Array
from ..support.errors import InputError

_STEPS = 1200
#: The share of the noise that lies beyond each end of the levels.
_TAIL = 1e-9
_MOST_WEIGHT = 1 << 15


@dataclass(frozen=True)
class MedianDistribution:
    """The output's distribution. `cdf` is the chance that it is at most each of `levels`."""

    levels: Array
    cdf: Array

    @property
    def pdf(self) -> Array:
        """Its density at each of `levels`."""
        return np.gradient(self.cdf, self.levels)

    @property
    def mean(self) -> float:
        """The output's expected value."""
        return float(np.diff(self.cdf) @ self._middles)

    @property
    def variance(self) -> float:
        """With the default noise, the share of the input's variance that is left."""
        # Sheppard's correction takes off what grouping into steps has added.
        grouping = (self.levels[1] - self.levels[0]) ** 2 / 12
        return float(np.diff(self.cdf) @ (self._middles - self.mean) ** 2 - grouping)

    @property
    def _middles(self) -> Array:
        return (self.levels[1:] + self.levels[:-1]) / 2


def median_distribution(
    weights: ArrayLike, signal: ArrayLike = 0, noise: Any = None
) -> MedianDistribution:
    """The distribution of the weighted median of `signal` plus noise, with no simulation.

    The noise must be independent from sample to sample. Real speckle is not, and is reduced less.

    Args:
        weights: Whole numbers in an array of any shape, such as a `WeightedMedian`'s `mask`.
        signal: The level under each weight, as for an edge or an impulse; or one level for all.
        noise: A frozen continuous distribution of `scipy.stats`. By default, `norm()`.
    """
    from scipy.stats import norm

    mask, noise = np.asarray(weights, float), noise or norm()
    if not (np.all(mask >= 0) and np.all(mask % 1 == 0) and 0 < mask.sum() <= _MOST_WEIGHT):
        raise InputError(f"weights must be whole, from 0 up, and add up to 1 to {_MOST_WEIGHT:,}")
    if np.shape(signal) not in ((), mask.shape) or not np.isfinite(signal).all():
        raise InputError(
            f"signal must be a number, or numbers in the weights' shape of {mask.shape}"
        )
    heights, counts = np.broadcast_to(signal, mask.shape)[mask > 0], mask[mask > 0].astype(int)
    counts //= np.gcd.reduce(counts)
    low, high = heights.min() + noise.ppf(_TAIL), heights.max() + noise.isf(_TAIL)
    levels = np.linspace(low, high, _STEPS + 1)

    # The output is above a level when under half of the weight is at or below it. For each such
    # total, this holds its chance at each level: the appendix's convolution, one sample at a time.
    chances = np.zeros(((counts.sum() + 1) // 2, len(levels)))
    chances[0] = 1
    for count, height in zip(counts, heights, strict=True):
        is_below = noise.cdf(levels - height)
        gained = chances[: max(len(chances) - count, 0)] * is_below
        chances *= 1 - is_below
        chances[count:] += gained
    return MedianDistribution(levels, 1 - chances.sum(axis=0))
