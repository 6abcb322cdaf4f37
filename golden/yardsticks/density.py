"""Diffusion weighted by scatterer density: Badawi's equations 9 and 34."""

from dataclasses import dataclass

import numpy as np

from ..filters.parameters import FLAG, Real, Window, grid, parameter
from ..frames import Array, Size
from .base import TINY
from .diffusion import (
    RHO,
    SIGMA,
    Diffusion,
    Tensor,
    scale_parameter,
    step_parameter,
    time_parameter,
)
from .operators import blurred, box_mean

#: The paper's constants are for pictures that run from 0 to 1.
_FULL_SCALE = 255


def inverse_density(picture: Array, window: Size) -> Array:
    """`1/alpha`. Alpha itself has a pole at Rayleigh statistics, and is -2 on a flat patch."""
    power = picture * picture + 1e-2
    return box_mean(power * power, window) / box_mean(power, window) ** 2 / 2 - 1


@dataclass(frozen=True, kw_only=True)
class Sdwneed(Diffusion):
    name = "sdwneed"
    summary = "edge-enhancing diffusion, weighted by scatterer density"
    tuning_grid = grid(k=(0.01, 0.03, 0.1), time=(3, 9, 27))

    time: float = time_parameter(9)
    step: float = step_parameter(0.2)
    sigma: float = scale_parameter(1, SIGMA)
    k: float = parameter(0.01, Real(1e-6, 100), "density times gradient that halves diffusion")
    window: Size = parameter("3x7", Window(1, 33), "for the density")
    weighted: bool = parameter(True, FLAG, "if false, the density is a flat patch's everywhere")

    def _edges(self, picture: Array) -> tuple[Tensor, Array]:
        """The structure at each pixel alone, and C of equation 34."""
        structure = Tensor.of_structure(picture / _FULL_SCALE, self.sigma, 0)
        inverse = inverse_density(picture, self.window) if self.weighted else -0.5
        threshold = (self.k * inverse) ** 2 + TINY**4
        return structure, threshold / (threshold + structure.xx + structure.yy)

    def _diffusivity(self, picture: Array, tissue: Array) -> Tensor:
        structure, across = self._edges(picture)
        return structure.steer(across, 1)


@dataclass(frozen=True, kw_only=True)
class Sdwnced(Sdwneed):
    name = "sdwnced"
    summary = "coherence-enhancing diffusion, weighted by scatterer density"
    tuning_grid = grid(k=(0.01, 0.03, 0.1), time=(3, 9, 27))

    rho: float = scale_parameter(8, RHO)
    coherence: float = parameter(
        1e-4, Real(1e-9, 1), "the eigenvalue gap from which it smooths along curves"
    )

    def _diffusivity(self, picture: Array, tissue: Array) -> Tensor:
        local, across = self._edges(picture)
        structure = Tensor(*(blurred(part, self.rho) for part in local))
        coherent = 1 - np.exp(-((structure.gap / self.coherence) ** 2))
        return structure.steer(across, np.maximum(across, coherent))
