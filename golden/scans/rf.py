"""RF lines as a converter would deliver them, simulated from scatterers."""

import numpy as np

from ..frames import Array, SampleFormat, Size, round_half_up
from .phantom import target_strengths

CARRIER = 0.2
_LINES, _SAMPLES_IN_A_PIXEL = 256, 4
#: Standard deviations of the pulse in samples, and of the beam in lines.
_PULSE, _BEAM = 4.0, 1.3
#: The background's RMS at the top, the converter's noise and its offset, as shares of full scale.
_BACKGROUND, _NOISE, _OFFSET = 0.09, 2e-4, 0.02
#: Decibels lost from the top to the bottom.
_ATTENUATION = 16


def rf_phantom(bits: int = 16, seed: int = 0) -> Array:
    """The targets of `sample:phantom`: 256 lines of 1024 signed samples, with depth downwards."""
    from scipy.ndimage import convolve

    rng = np.random.RandomState(seed)
    strengths = target_strengths(Size(_LINES, _LINES)).repeat(_SAMPLES_IN_A_PIXEL, axis=0)
    down, across = np.ogrid[-16:17, -5:6]
    pulse = np.exp(-((down / _PULSE) ** 2 + (across / _BEAM) ** 2) / 2)
    pulse = pulse * np.cos(2 * np.pi * CARRIER * down)
    echoes = convolve(strengths * rng.standard_normal(strengths.shape), pulse)
    echoes *= _BACKGROUND / np.sqrt(np.sum(pulse**2))
    echoes *= 10 ** (np.linspace(0, -_ATTENUATION, len(echoes))[:, np.newaxis] / 20)

    format = SampleFormat(bits, signed=True)
    lowest, highest = format.levels[0], format.levels[-1]
    samples = round_half_up(highest * (echoes + rng.normal(_OFFSET, _NOISE, echoes.shape)))
    return samples.clip(lowest, highest).astype(format.dtype)
