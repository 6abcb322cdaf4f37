"""The three kinds of speckle that a phantom can have."""

from typing import NamedTuple

import numpy as np

from ..frames import Array
from .scatterers import GEOMETRIC_MEAN, MEAN, scatter

SQRT, ENVELOPE, COMPRESSED = NOISES = ("sqrt", "envelope", "compressed")
#: The background's share of full scale under square-root noise, in an envelope, and compressed.
BACKGROUND, _ENVELOPE_LEVEL, _COMPRESSED_LEVEL = 0.42, 0.18, 0.6
#: Under square-root noise, the echo's amplitude is the grey level to this power. That spreads the
#: usual targets from -25 to +11 dB.
AMPLITUDE_POWER = 1.5
#: Standard deviation in pixels of the grain, (down, across): a beam is wider than its pulse.
_GRAIN = (0.6, 0.9)
_DYNAMIC_RANGE = 60


class Speckled(NamedTuple):
    """A picture before clipping and rounding, its mean, and its background's variance/mean."""

    noisy: Array
    truth: Array
    speckle: float


def with_sqrt_noise(
    truth: Array, speckle: float, grain: float, rng: np.random.RandomState
) -> Speckled:
    """Loupas's equation 2.13, in the units of `truth`."""
    from scipy.ndimage import gaussian_filter

    noise = gaussian_filter(
        rng.standard_normal(truth.shape), np.multiply(_GRAIN, grain), mode="wrap"
    )
    noise /= noise.std() or 1
    return Speckled(truth + np.sqrt(speckle * truth) * noise, truth, speckle)


def scattered(strength: Array, noise: str, grain: float, rng: np.random.RandomState) -> Speckled:
    """An envelope or its logarithm, in shares of full scale, for these echo amplitudes."""
    envelope, rms = scatter(strength, rng, grain)
    if noise == ENVELOPE:
        speckle = (1 / MEAN**2 - 1) * _ENVELOPE_LEVEL
        return Speckled(envelope * _ENVELOPE_LEVEL / MEAN, rms * _ENVELOPE_LEVEL, speckle)

    per_neper = 20 / np.log(10) / _DYNAMIC_RANGE
    noisy, truth = (
        _COMPRESSED_LEVEL + per_neper * np.log(each) for each in (envelope / GEOMETRIC_MEAN, rms)
    )
    return Speckled(noisy, truth, per_neper**2 * np.pi**2 / 24 / _COMPRESSED_LEVEL)
