"""Diffusion that differs across and along edges: Finn (2010), sections 2.4.1.4 to 2.4.1.6."""

from dataclasses import dataclass

import numpy as np

from ..filters.parameters import Choice, Real, Window, grid, parameter
from ..frames import Array, Size
from .base import TINY
from .diffusion import RHO, SIGMA, Diffusion, Tensor, scale_parameter, time_parameter
from .edges import ZeroCrossings
from .operators import blurred
from .scalar_diffusion import kuan_diffusivity, quantile_parameter


@dataclass(frozen=True, kw_only=True)
class Ced(Diffusion):
    """Equation 2.21."""

    name = "ced"
    summary = "coherence-enhancing diffusion, along curves only"
    tuning_grid = grid(time=(5, 12.5, 25), c1=(0.001, 0.1, 0.3))

    time: float = time_parameter(12.5)
    sigma: float = scale_parameter(2, SIGMA)
    rho: float = scale_parameter(2.5, RHO)
    c1: float = parameter(0.001, Real(0, 1), "diffusivity across curves")
    c2: float = parameter(1.0, Real(0, 1e9), "the coherence from which it smooths along them")

    def _diffusivity(self, picture: Array, tissue: Array) -> Tensor:
        structure = Tensor.of_structure(picture, self.sigma, self.rho)
        coherent = np.exp(-self.c2 / (structure.gap**2 + TINY**2))
        return structure.steer(self.c1, self.c1 + (1 - self.c1) * coherent)


@dataclass(frozen=True, kw_only=True)
class Ncd(Diffusion):
    """Equation 2.23."""

    name = "ncd"
    summary = "nonlinear coherent diffusion: everywhere on speckle, along edges elsewhere"
    tuning_grid = grid(time=(7.5, 25), s=(20, 40, 80), rho=(3, 6))

    time: float = time_parameter(25)
    rho: float = scale_parameter(6, RHO)
    alpha: float = parameter(0.9, Real(0, 1), "diffusivity on flat speckle")
    s: float = parameter(40.0, Real(0.001, 1e6), "the eigenvalue gap that stops it across edges")

    def _diffusivity(self, picture: Array, tissue: Array) -> Tensor:
        structure = Tensor.of_structure(picture, 0, self.rho)
        across = self.alpha * np.maximum(1 - (structure.gap / self.s) ** 2, 0)
        return structure.steer(across, self.alpha)


@dataclass(frozen=True, kw_only=True)
class Osrad(Diffusion):
    """Equation 2.24."""

    name = "osrad"
    summary = "oriented srad: dpad across edges, and a constant along them"
    tuning_grid = grid(time=(2.5, 7.5, 25), quantile=(0.25, 0.5, 0.7, 0.85))

    time: float = time_parameter(25)
    sigma: float = scale_parameter(2, SIGMA)
    rho: float = scale_parameter(2.5, RHO)
    window: Size = parameter(5, Window(3, 15), "for the local statistics")
    quantile: float = quantile_parameter()
    along: float = parameter(0.2, Real(0, 1), "diffusivity along edges")

    def _diffusivity(self, picture: Array, tissue: Array) -> Tensor:
        structure = Tensor.of_structure(picture, self.sigma, self.rho)
        across = kuan_diffusivity(picture, tissue, self.window, self.quantile)
        return structure.steer(across, self.along)


@dataclass(frozen=True, kw_only=True)
class Zcad(Diffusion):
    """Equations 5.45 to 5.47."""

    name = "zcad"
    summary = "diffusion everywhere but across the edges that zero crossings find"
    tuning_grid = grid(time=(7.5, 25, 50), threshold=(0.65, 0.8))

    time: float = time_parameter(50)
    sigma: float = scale_parameter(2, SIGMA)
    rho: float = scale_parameter(2.5, RHO)
    wavelength: float = parameter(16.0, Real(3, 256), "of the edge detector, in pixels")
    threshold: float = parameter(0.8, Real(0, 1), "its threshold")
    across: str = parameter(
        "map", Choice(("map", "c1")), "across edges: the map's diffusivity, or c1 as in 5.47"
    )
    c1: float = parameter(0.001, Real(0, 1), "the least diffusivity")

    def _guide(self, picture: Array) -> Array:
        edges = ZeroCrossings(wavelength=self.wavelength, threshold=self.threshold)(picture)
        # A straight edge, once blurred, reaches 0.4 on itself and 0.24 on each side.
        return np.clip(1 - blurred(edges.astype(float), 1) / 0.24, self.c1, 1)

    def _diffusivity(self, picture: Array, mapped: Array) -> Tensor:
        structure = Tensor.of_structure(picture, self.sigma, self.rho)
        return structure.steer(mapped if self.across == "map" else self.c1, mapped)
