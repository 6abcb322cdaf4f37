"""Coefficients as a symmetrical alpha-stable signal plus Gaussian noise."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..frames import Array

#: Of the grid on which densities are found, in units of the coefficients' usual size.
_REACH, _POINTS = 64, 4096
_MOST_SAMPLES = 20_000
#: At 2 the signal would be Gaussian too, and could not be told from the noise.
_ALPHAS = (1.0, 1.5)


@dataclass(frozen=True)
class StableModel:
    """Its characteristic function is `exp(-gamma |t|^alpha - (sigma t)^2 / 2)`, in `unit`s."""

    alpha: float
    gamma: float
    sigma: float
    unit: float

    @classmethod
    def fitted_to(cls, coefficients: Array, least_sigma: float = 0.1) -> "StableModel":
        """By least squares on their own characteristic function. The unit is their median size."""
        from scipy.optimize import least_squares

        samples = coefficients[:: len(coefficients) // _MOST_SAMPLES + 1]
        unit = max(float(np.median(abs(samples))), 1e-9)
        t = np.linspace(0.02, 2, 40)
        seen = np.cos(np.outer(t, samples / unit)).mean(axis=1)

        def misfit(values: Array) -> Array:
            alpha, gamma, sigma = values
            return np.exp(-gamma * t**alpha - (sigma * t) ** 2 / 2) - seen

        limits = ((_ALPHAS[0], 1e-4, least_sigma), (_ALPHAS[1], 10, 10))
        alpha, gamma, sigma = least_squares(
            misfit, (1.2, 0.1, max(least_sigma + 0.01, 1.2)), bounds=limits
        ).x
        return cls(alpha, gamma, sigma, unit)

    @property
    def noise(self) -> float:
        """Its standard deviation."""
        return self.sigma * self.unit

    @cached_property
    def _prior(self) -> tuple[Array, Array]:
        """Values of the signal, and the probability of each."""
        values = np.linspace(-_REACH, _REACH, _POINTS, endpoint=False)
        t = 2 * np.pi * np.fft.rfftfreq(_POINTS, values[1] - values[0])
        shares = np.fft.fftshift(np.fft.irfft(np.exp(-self.gamma * t**self.alpha)))
        return values, np.maximum(shares, 1e-30)

    def shrunk(self, coefficients: Array, *, most_likely: bool = False) -> Array:
        """The posterior mean of the signal, or its most likely value."""
        (values, prior), seen = self._prior, np.linspace(0, _REACH / 2, 257)
        posterior = prior * np.exp(-(((seen[:, np.newaxis] - values) / self.sigma) ** 2) / 2)
        best = values[posterior.argmax(1)] if most_likely else posterior @ values / posterior.sum(1)
        # Beyond the table, what is taken off stays as it is at its end.
        taken = np.interp(abs(coefficients) / self.unit, seen, seen - best) * self.unit
        return coefficients - np.sign(coefficients) * taken
