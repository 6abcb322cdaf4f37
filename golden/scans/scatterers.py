"""Speckle from first principles: random scatterers, seen through a point-spread function."""

import math

import numpy as np

from ..frames import Array

#: Standard deviation in pixels of the point-spread function's envelope, (down, across).
_SPREAD = (0.8, 1.3)
#: About 100 in a resolution cell, so that the speckle is fully developed.
_PER_PIXEL = 16
#: The mean of a Rayleigh envelope, and its geometric mean, as shares of its RMS.
MEAN, GEOMETRIC_MEAN = np.pi**0.5 / 2, np.exp(-np.euler_gamma / 2)


def scatter(strength: Array, rng: np.random.RandomState, grain: float = 1) -> tuple[Array, Array]:
    """An envelope, and its RMS over all draws, for tissue that scatters with this amplitude.

    Scatterers have random places and phases, and sizes of 1 with a deviation of 0.1. `grain`
    scales the point-spread function.
    """
    from scipy.ndimage import convolve

    down, across = math.ceil(4 * grain), math.ceil(6 * grain)
    y, x = np.ogrid[-down : down + 1, -across : across + 1]
    spread = np.exp(-((y / grain / _SPREAD[0]) ** 2 + (x / grain / _SPREAD[1]) ** 2) / 2)
    spread /= np.sqrt(np.sum(spread**2))
    # Tissue goes on past the border, and its scatterers there are its own.
    padded, inside = np.pad(strength, across, mode="edge"), (slice(across, -across),) * 2

    field = np.zeros(padded.size, complex)
    for _ in range(_PER_PIXEL):
        echoes = rng.normal(1, 0.1, field.size) * np.exp(2j * np.pi * rng.rand(field.size))
        np.add.at(field, rng.randint(field.size, size=field.size), echoes)
    field = field.reshape(padded.shape) * padded / np.sqrt(_PER_PIXEL * (1 + 0.1**2))
    return abs(convolve(field, spread))[inside], np.sqrt(convolve(padded**2, spread**2))[inside]
