"""The measures themselves. Each is None where it has no finite value."""

import math

import numpy as np

from ..frames import Array


def _ratio(above: float, below: float) -> float | None:
    return float(above / below) if below else None


def mean_squared_error(picture: Array, truth: Array) -> float | None:
    return _ratio(np.sum((picture - truth) ** 2.0), picture.size)


def psnr(picture: Array, truth: Array, bits: int) -> float | None:
    from skimage.metrics import peak_signal_noise_ratio

    if np.array_equal(picture, truth):
        return None
    return float(peak_signal_noise_ratio(truth, picture, data_range=(1 << bits) - 1))


def figure_of_merit(found: Array, ideal: Array) -> float | None:
    """Pratt's, between two edge maps: 1 if they agree, less for stray, shifted or lost edges."""
    from scipy.ndimage import distance_transform_edt

    if not ideal.any():
        return None
    distances = distance_transform_edt(~ideal)[found]
    return float(np.sum(1 / (1 + distances**2 / 9)) / max(found.sum(), ideal.sum()))


def contrast_to_noise(target: Array, background: Array) -> float | None:
    """Finn's `|m1 - m2| / sqrt(v1 + v2)`, on the samples of two regions."""
    return _ratio(
        abs(target.mean() - background.mean()), math.sqrt(target.var() + background.var())
    )


def speckle_snr(samples: Array) -> float | None:
    """Mean over standard deviation: 1.91 for fully developed speckle's envelope."""
    return _ratio(samples.mean(), samples.std())
