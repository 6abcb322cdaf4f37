"""Diffusion that slows at edges, alike in all directions: Finn (2010), section 2.4.1."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..filters.parameters import Real, Window, grid, parameter
from ..frames import Array, Size
from .base import TINY
from .diffusion import SIGMA, Diffusion, scale_parameter, time_parameter
from .operators import blurred, gradient, laplacian, mean_and_variance, shifter


@dataclass(frozen=True, kw_only=True)
class PeronaMalik(Diffusion):
    """`c = exp(-(|gradient| / k)^2)`, on a blurred copy."""

    name = "perona-malik"
    summary = "diffusion that slows where the gradient is high"
    tuning_grid = grid(time=(2.5, 7.5, 25), sigma=(1, 2, 4), quantile=(0.8, 0.9))

    time: float = time_parameter(7.5)
    sigma: float = scale_parameter(4, SIGMA)
    quantile: float = parameter(0.9, Real(0, 1), "k is this quantile of the gradient")

    def _diffusivity(self, picture: Array, tissue: Array) -> Array:
        x, y = gradient(blurred(picture, self.sigma))
        steepness = x * x + y * y
        return np.exp(-steepness / (np.quantile(steepness[tissue], self.quantile) + TINY**2))


def quantile_parameter() -> Any:
    return parameter(0.5, Real(0, 1), "speckle's level q0 is this quantile of q; more smooths more")


def instantaneous_variation(picture: Array) -> Array:
    """q^2 of equation 2.14, with the centre cancelled out of its denominators."""
    at = shifter(picture, 1)
    steps = [at(*offset) - picture for offset in ((1, 0), (-1, 0), (0, 1), (0, -1))]
    total = sum(steps)
    return (8 * sum(step * step for step in steps) - total**2) / ((total + 4 * picture) ** 2 + TINY)


def lee_diffusivity(q2: Array, speckle: float) -> Array:
    """Equation 2.15 as Yu and Acton have it, capped at 1. `speckle` is q0^2."""
    return np.minimum(speckle * (1 + speckle) / (q2 + speckle**2 + TINY**2), 1)


def kuan_diffusivity(picture: Array, tissue: Array, window: Size, quantile: float) -> Array:
    """Equations 2.16 and 2.17, capped at 1."""
    mean, variance = mean_and_variance(picture, window)
    q2 = variance * window.area / (window.area - 1) / (mean * mean + TINY) + TINY**2
    return np.minimum((1 + 1 / q2) / (1 + 1 / np.quantile(q2[tissue], quantile)), 1)


@dataclass(frozen=True, kw_only=True)
class Srad(Diffusion):
    name = "srad"
    summary = "speckle-reducing anisotropic diffusion"
    tuning_grid = grid(time=(7.5, 25, 75, 150), quantile=(0.5, 0.7, 0.85))

    time: float = time_parameter(150)
    quantile: float = quantile_parameter()

    def _diffusivity(self, picture: Array, tissue: Array) -> Array:
        q2 = instantaneous_variation(picture)
        return lee_diffusivity(q2, float(np.quantile(q2[tissue], self.quantile)))


@dataclass(frozen=True, kw_only=True)
class Dpad(Diffusion):
    name = "dpad"
    summary = "detail-preserving anisotropic diffusion: srad with a larger window"
    tuning_grid = grid(time=(7.5, 25, 75, 150), quantile=(0.5, 0.7, 0.85))

    time: float = time_parameter(150)
    quantile: float = quantile_parameter()
    window: Size = parameter(5, Window(3, 15), "for the local statistics")

    def _diffusivity(self, picture: Array, tissue: Array) -> Array:
        return kuan_diffusivity(picture, tissue, self.window, self.quantile)


@dataclass(frozen=True, kw_only=True)
class ComplexDiffusion(Diffusion):
    """Loizou and Pattichis (2015), equations 5.11 and 5.12: the form for a small phase angle."""

    name = "complex-diffusion"
    summary = "diffusion that stops where the Laplacian is large"
    tuning_grid = grid(time=(1.25, 2.5, 5), k_max=(5, 10, 20))

    time: float = time_parameter(5)
    sigma: float = scale_parameter(1, "the blur before the Laplacian")
    k_min: float = parameter(
        2.0, Real(0.01, 1000), "the Laplacian that halves it, on the brightest"
    )
    k_max: float = parameter(10.0, Real(0.01, 1000), "and on the darkest")

    def _diffusivity(self, picture: Array, tissue: Array) -> Array:
        smooth = blurred(picture, self.sigma)
        curvature = laplacian(smooth)
        brightness = (smooth - smooth.min()) / (np.ptp(smooth) + TINY)
        return 1 / (1 + (curvature / (self.k_max + (self.k_min - self.k_max) * brightness)) ** 2)
