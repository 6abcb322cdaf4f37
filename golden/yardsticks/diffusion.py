"""The solver of `dI/dt = div(D grad I)` that every diffusion filter shares.

It is explicit, on Weickert's standard 3x3 stencil. Brightness only ever flows between two
neighbours, and never over the border, so the mean is kept.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..filters.parameters import Real, parameter
from ..frames import Array
from ..support.progress import counted
from .base import Yardstick
from .operators import blurred, gradient, textured

#: Stable for diffusivities up to 1, with a margin that damps checkerboards.
_LONGEST_STEP = 0.2
_ALL, _HEAD, _TAIL = slice(None), slice(None, -1), slice(1, None)
#: What a `scale_parameter` may be the scale of.
SIGMA, RHO = "the blur before the gradient", "the averaging of directions"


class Tensor(NamedTuple):
    """The symmetric matrix [[xx, xy], [xy, yy]] at each pixel, with x across and y down."""

    xx: Array
    xy: Array
    yy: Array

    @classmethod
    def of_structure(cls, picture: Array, sigma: float, rho: float) -> "Tensor":
        x, y = gradient(blurred(picture, sigma))
        return cls(blurred(x * x, rho), blurred(x * y, rho), blurred(y * y, rho))

    @property
    def gap(self) -> Array:
        """The difference between its eigenvalues."""
        return np.sqrt((self.xx - self.yy) ** 2 + 4 * self.xy**2)

    def steer(self, across: Array | float, along: Array | float) -> "Tensor":
        """The tensor with these eigenvalues, across and along the edges of this structure."""
        mean, skew = (across + along) / 2, (across - along) / np.maximum(self.gap, 1e-12)
        lean = skew * (self.xx - self.yy) / 2
        return Tensor(mean + lean, skew * self.xy, mean - lean)


def advance(picture: Array, diffusivity: Array | Tensor, time: float) -> Array:
    """The picture after `time`, with a diffusivity that is held meanwhile."""
    steps = math.ceil(time / _LONGEST_STEP - 1e-9)
    links = [(a, b, weight * time / steps) for a, b, weight in _links(diffusivity)]
    for _ in range(steps):
        before, picture = picture, picture.copy()
        for a, b, weight in links:
            flow = weight * (before[b] - before[a])
            picture[a] += flow
            picture[b] -= flow
    return picture


def _links(diffusivity: Array | Tensor) -> list[tuple[Any, Any, Array]]:
    """Each pair of neighbours, as two index expressions, and the conductance between them."""
    xx, xy, yy = (
        diffusivity if isinstance(diffusivity, Tensor) else (diffusivity, None, diffusivity)
    )
    axial = (((_ALL, _HEAD), (_ALL, _TAIL), xx), ((_HEAD, _ALL), (_TAIL, _ALL), yy))
    links = [(a, b, (along[a] + along[b]) / 2) for a, b, along in axial]
    if xy is not None:
        falling, rising = ((_HEAD, _HEAD), (_TAIL, _TAIL)), ((_HEAD, _TAIL), (_TAIL, _HEAD))
        links.append((*falling, (xy[rising[0]] + xy[rising[1]]) / 4))
        links.append((*rising, -(xy[falling[0]] + xy[falling[1]]) / 4))
    return links


def time_parameter(default: float) -> Any:
    return parameter(default, Real(0, 1000), "diffusion time; more smooths more")


def step_parameter(default: float) -> Any:
    return parameter(default, Real(0.01, 100), "time between updates of the diffusivity")


def scale_parameter(default: float, what: str) -> Any:
    return parameter(default, Real(0, 32), f"Gaussian scale, in pixels, of {what}")


@dataclass(frozen=True, kw_only=True)
class Diffusion(Yardstick):
    time: float = time_parameter(0)
    step: float = step_parameter(1)

    @abstractmethod
    def _diffusivity(self, picture: Array, guide: Array, /) -> Array | Tensor:
        """With eigenvalues from 0 to 1."""

    def _guide(self, picture: Array) -> Array:
        """Found once, on the input. Usually it marks the pixels to take global statistics on."""
        return textured(picture)

    def filtered(self, picture: Array) -> Array:
        updates, guide = math.ceil(self.time / self.step - 1e-9), self._guide(picture)
        for _ in counted(self.name, range(updates)):
            picture = advance(picture, self._diffusivity(picture, guide), self.time / updates)
        return picture
