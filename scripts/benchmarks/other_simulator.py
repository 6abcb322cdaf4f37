"""Pictures that `steered` was not trained on: photographs, seen through a less ideal beam.

It shares no code with the scenes of the training. The beam has side lobes and widens with depth,
the pulse has a raised-cosine envelope, and there is receiver noise that no beam shapes.
"""

from typing import NamedTuple

import numpy as np

from ...golden.frames import Array

#: Those that scikit-image ships.
PHOTOGRAPHS = ("camera", "astronaut", "coffee", "chelsea", "coins", "moon", "brick", "rocket")
_SIDE = 256
#: From black to white, and the part of that which a photograph spans.
_DECIBELS, _TISSUE_DECIBELS = 50, (5, 42)
_NOISE_DECIBELS = -6
_BEAM_REACH = 40


class Beam(NamedTuple):
    """In pixels: the pulse's whole length, and from the beam's axis to its first null.

    Attributes:
        ways: 1 for a plane wave, which is focused only on its way back, and 2 for a focused pulse.
            With no apodisation, their first side lobes are 13 and 27 dB down.
    """

    pulse: int
    near: float
    far: float
    ways: int


_WIDTHS = {"narrow": (7, 2.5, 4.5), "medium": (11, 4, 8), "broad": (15, 6, 12)}
BEAMS = {
    f"{kind}, {width}": Beam(*sizes, ways)
    for ways, kind in enumerate(("plane wave", "focused"), 1)
    for width, sizes in _WIDTHS.items()
}


def photographed(name: str, beam: Beam, seed: int) -> tuple[Array, Array]:
    """An 8-bit picture with depth running down, and its mean over all draws."""
    rng, power = np.random.RandomState(seed), 10 ** (_tissue(name) / 10)
    noise = 10 ** (_NOISE_DECIBELS / 10)

    def scatterers(strength: Array | float) -> Array:
        return np.sqrt(strength / 2) * rng.standard_normal((_SIDE, 2 * _SIDE)).view(complex)

    echo = _seen(scatterers(power), beam, 1) + scatterers(noise)
    # An echo's power is exponentially distributed about its mean.
    fading = -np.log1p(-(np.arange(64) + 0.5) / 64)
    truth = _grey((_seen(power, beam, 2) + noise)[..., np.newaxis] * fading).mean(-1)
    return np.rint(_grey(abs(echo) ** 2)).astype(np.uint8), truth


def _tissue(name: str) -> Array:
    from skimage import color, data, transform

    photograph = getattr(data, name)()
    grey = color.rgb2gray(photograph) if photograph.ndim == 3 else photograph
    square = transform.resize(grey[: min(grey.shape), : min(grey.shape)], (_SIDE, _SIDE))
    return np.interp(square, np.quantile(square, (0.005, 0.995)), _TISSUE_DECIBELS)


def _seen(field: Array, beam: Beam, power: int) -> Array:
    """Convolved with the response to a point, or with `power` 2 with its square."""
    from scipy.ndimage import convolve1d

    def kernel(shape: Array) -> Array:
        return (shape / np.linalg.norm(shape)) ** power

    across = np.arange(-_BEAM_REACH, _BEAM_REACH + 1)
    nulls = np.linspace(beam.near, beam.far, len(field))
    rows = [
        convolve1d(row, kernel(np.sinc(across / null) ** beam.ways), mode="wrap")
        for row, null in zip(field, nulls, strict=True)
    ]
    return convolve1d(np.array(rows), kernel(np.hanning(beam.pulse)), axis=0, mode="wrap")


def _grey(power: Array) -> Array:
    return np.clip(255 / _DECIBELS * 10 * np.log10(np.maximum(power, 1e-12)), 0, 255)
