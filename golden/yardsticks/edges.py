"""Edge detectors for speckled pictures: Finn (2010), sections 5.2.3.2 and 5.4."""

from dataclasses import dataclass

import numpy as np

from ..arithmetic.positions import Offset
from ..frames import Array
from ..support.errors import InputError
from .operators import blurred, half_means, laplacian, shifter, textured
from .stable import StableModel

_DIRECTIONS = ((1, 0), (1, 1), (0, 1), (-1, 1))
#: A log-Gabor filter's width along the radius, which makes 3 octaves, and round the circle.
_RADIAL, _ANGULAR = np.log(0.41), np.pi / 4 / 1.2


def _crossings(values: Array, direction: Offset) -> Array:
    """Of two neighbours whose signs differ, the one that is nearer 0."""
    at, (x, y) = shifter(values, 1), direction
    ahead, behind = at(x, y), at(-x, -y)
    size = abs(values)
    return ((values * ahead < 0) & (size <= abs(ahead))) | (
        (values * behind < 0) & (size < abs(behind))
    )


@dataclass(frozen=True)
class ZeroCrossings:
    """Finn's detector: the crossings of log-Gabor responses that stand alone and persist.

    Attributes:
        wavelength: Of the finer of its two scales, in pixels.
        threshold: The least score of an edge, from 0 to 1.
        floor: A crossing counts where the response, once shrunk, is over so many of the noise's
            deviations. With 0, as published, shrinking has no effect: it changes no sign.
        log: Take the logarithm first, as suits an envelope.
    """

    wavelength: float = 16
    threshold: float = 0.8
    floor: float = 1
    log: bool = False

    def __post_init__(self) -> None:
        if not (3 <= self.wavelength <= 256 and 0 <= self.threshold <= 1):
            raise InputError("zero crossings need a scale of 3 to 256 and a threshold of 0 to 1")
        if not self.floor >= 0:
            raise InputError(f"zero crossings need a floor from 0 up, not {self.floor}")

    def __call__(self, picture: Array) -> Array:
        """True on the edges of a 2-D picture."""
        scores = self._scores(np.log1p(picture, dtype=float) if self.log else picture)
        return (scores >= self.threshold) & (scores > 0)

    def _scores(self, picture: Array) -> Array:
        """Half of equation 5.41. Distances count up to a wavelength."""
        from scipy.ndimage import distance_transform_edt

        spacing, agreement = np.zeros((2, *picture.shape))
        for direction in _DIRECTIONS:
            fine, coarse = (self._found(picture, direction, self.wavelength * n) for n in (1, 2))
            spacing = np.maximum(spacing, fine * self._spacing(fine, direction))
            if coarse.any():
                apart = distance_transform_edt(~coarse) / (self.wavelength / 2)
                agreement = np.maximum(agreement, fine * (1 - apart))
        return (spacing + agreement) / 2

    def _found(self, picture: Array, direction: Offset, wavelength: float) -> Array:
        response = _log_gabor(picture, direction, wavelength)
        model = StableModel.fitted_to(response.imag[textured(picture)])
        is_strong = model.shrunk(abs(response), most_likely=True) >= self.floor * model.noise
        return _crossings(response.real, direction) & is_strong & (abs(response) > 1e-6)

    def _spacing(self, crossings: Array, direction: Offset) -> Array:
        """To the next crossing either way, as a share of a wavelength."""
        (x, y), steps = direction, round(self.wavelength / np.hypot(*direction))
        at, spacing = shifter(crossings, steps), np.ones(crossings.shape)
        # Its own neighbour may be the same crossing, where that runs at a slant.
        for step in range(steps, 1, -1):
            spacing[at(step * x, step * y) | at(-step * x, -step * y)] = step / steps
        return spacing


def _log_gabor(picture: Array, direction: Offset, wavelength: float) -> Array:
    """The even response as the real part, and the odd one as the imaginary."""
    from scipy.fft import fft2, fftfreq, ifft2, next_fast_len

    margin = round(2 * wavelength)
    padding = [(margin, next_fast_len(side + 2 * margin) - side - margin) for side in picture.shape]
    padded = np.pad(picture - picture.mean(), padding, "symmetric")
    frequency = fftfreq(padded.shape[1]) + 1j * fftfreq(padded.shape[0])[:, np.newaxis]
    radial = np.log(np.maximum(abs(frequency) * wavelength, 1e-12)) / _RADIAL
    angular = np.angle(frequency / complex(*direction)) / _ANGULAR
    response = ifft2(fft2(padded) * np.exp(-(radial**2 + angular**2) / 2))
    return response[margin:, margin:][: picture.shape[0], : picture.shape[1]]


@dataclass(frozen=True)
class RatioOfAverages:
    """Bovik's detector: the zero crossings of a Laplacian, where half-windows differ in mean.

    Attributes:
        window: Its side, which is odd.
        threshold: How many times its median the ratio's excess over a flat picture's must be.
    """

    window: int = 11
    threshold: float = 3

    def __post_init__(self) -> None:
        if self.window not in range(3, 256, 2) or not self.threshold >= 0:
            raise InputError("the ratio needs an odd scale of 3 to 255, and a threshold from 0 up")

    def __call__(self, picture: Array) -> Array:
        """True on the edges of a 2-D picture, which is in 8-bit levels."""
        # A level is added, so that black has a ratio too.
        ratios = (np.maximum(a / b, b / a) for a, b in half_means(picture + 1.0, int(self.window)))
        excess = np.hypot(*ratios) - np.sqrt(2)
        is_near_edge = excess > self.threshold * np.median(excess[textured(picture)]) + 1e-9
        smooth = blurred(picture.astype(float), (self.window - 1) / 6)
        curvature = laplacian(smooth)
        return is_near_edge & (_crossings(curvature, (1, 0)) | _crossings(curvature, (0, 1)))
