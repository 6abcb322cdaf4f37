"""Directional smoothing and sharpening, alone and blended with the AWMF: Loupas (1988), 4.4.4-5."""

from dataclasses import dataclass

import numpy as np

from ..filters.awmf import Awmf
from ..filters.parameters import Real, Whole, grid, parameter, speckle_parameter
from ..frames import Array, Size
from ..support.errors import InputError
from .base import Yardstick
from .operators import mean_and_variance, shifter

_DIRECTIONS = ((1, 0), (1, -1), (0, 1), (1, 1))
#: What appendix B adds to each variance, so that a flat direction has a weight.
_VARIANCE_FLOOR = 0.001
_LENGTHS, _SMOOTHING = Whole(3, 31, odd=True), "points in each directional mean"


@dataclass(frozen=True, kw_only=True)
class Directional(Yardstick):
    """Equations 4.42 to 4.44."""

    name = "directional"
    summary = "smooths along edges, then sharpens across them"
    tuning_grid = grid(smoothing=(7, 11, 15, 21), low=(0, 0.05, 0.1))

    smoothing: int = parameter(7, _LENGTHS, _SMOOTHING)
    sharpening: int = parameter(7, _LENGTHS, "points in each band-pass filter")
    k: float = parameter(2.0, Real(0, 16), "how strongly the flattest direction is preferred")
    attenuation: float = parameter(50.0, Real(0, 100), "of the Kaiser window, in dB")
    high: float = parameter(0.4, Real(0.01, 0.5), "upper cut-off, in cycles per pixel")
    low: float = parameter(0.1, Real(0, 0.5), "lower cut-off across an edge; 0 does not sharpen")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self._band_pass(np.linspace(0, self.low, 50)).sum(axis=0).min() < 0.01:
            raise InputError(
                f"{self.name}: this band-pass filter blocks the mean level, and cannot be scaled "
                "to keep it; reduce low or sharpening"
            )

    def _band_pass(self, low: Array) -> Array:
        """The window method's taps for each lower cut-off, along a new first axis."""
        from scipy.signal import kaiser_beta

        window = np.kaiser(self.sharpening, kaiser_beta(self.attenuation))
        return np.stack(
            [
                2 * weight * (self.high * np.sinc(2 * self.high * n) - low * np.sinc(2 * low * n))
                for n, weight in enumerate(window, -(self.sharpening // 2))
            ]
        )

    def filtered(self, picture: Array) -> Array:
        def along(source: Array, length: int, x: int, y: int) -> Array:
            at, reach = shifter(source, length // 2), length // 2
            return np.stack([at(n * x, n * y) for n in range(-reach, reach + 1)])

        lines = (along(picture, self.smoothing, *direction) for direction in _DIRECTIONS)
        means, variances = np.stack([(line.mean(0), line.var(0)) for line in lines], axis=1)
        shares = (variances + _VARIANCE_FLOOR) ** self.k
        shares /= shares.sum(axis=0)
        smooth = (means / shares).sum(axis=0) / (1 / shares).sum(axis=0)

        result = np.zeros_like(picture)
        for share, direction in zip(shares, _DIRECTIONS, strict=True):
            taps = self._band_pass(self.low * share)
            result += (
                share * (taps * along(smooth, self.sharpening, *direction)).sum(0) / taps.sum(0)
            )
        return result


@dataclass(frozen=True, kw_only=True)
class Multiple(Directional):
    """Equations 4.45 and 4.46."""

    name = "multiple"
    summary = "awmf on flat speckle, blended into directional elsewhere"
    tuning_grid = grid(smoothing=(5, 11), low=(0, 0.1), alpha=(0.5, 2))

    smoothing: int = parameter(5, _LENGTHS, _SMOOTHING)
    alpha: float = parameter(2.0, Real(0, 1000), "how fast the blend leaves awmf")
    beta: float = parameter(1.0, Real(0, 1000), "the r at which it is all awmf")
    speckle: float | str = speckle_parameter()

    def filtered(self, picture: Array) -> Array:
        samples = picture * self.level
        median = Awmf(bits=self.bits, speckle=self.speckle).reference(samples) / self.level
        mean, variance = mean_and_variance(samples, Size(9, 9))
        inverse_r = float(self.speckle) * mean / np.maximum(variance, 1e-9)
        blend = np.exp(-self.alpha * (self.beta * inverse_r - 1) ** 2)
        return blend * median + (1 - blend) * super().filtered(picture)
