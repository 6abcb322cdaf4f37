"""The symmetrical speckle reduction filter: Huang and others (2003)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arithmetic.positions import Offset, offsets
from ..filters.parameters import Real, Whole, grid, parameter, speckle_parameter
from ..frames import Array, Size
from ..support.progress import counted
from .base import TINY, Yardstick
from .operators import box_mean, mean_and_variance, shifter

_SIDE = 11
_WINDOW = Size(_SIDE, _SIDE)
_THRESHOLDS = Real(0, 1000)

#: For each pixel, whether its neighbour at (x, y) lies on the same facet.
Likeness = Callable[[int, int], Array]


@dataclass(frozen=True, kw_only=True)
class Ssrf(Yardstick):
    """Twice, the mean of the largest symmetrical region that has its centre's slope."""

    name = "ssrf"
    summary = "two means over symmetrical regions, grown on facets of one slope"
    tuning_grid = grid(gradient1=(1.5, 2, 3), ratio=(0.75, 1.5, 3), gradient2=(0.3, 0.6))

    radius: int = parameter(8, Whole(1, 16), "how far a region may grow")
    gradient1: float = parameter(
        2.0, _THRESHOLDS, "stage 1's limit on the gradient's change, in speckle's deviations"
    )
    ratio: float = parameter(1.5, _THRESHOLDS, "its limit on variance/mean's, in speckles")
    gradient2: float = parameter(0.6, _THRESHOLDS, "stage 2's limit on the gradient's change")
    speckle: float | str = speckle_parameter()

    def filtered(self, picture: Array) -> Array:
        speckle = float(self.speckle) / self.level
        mean, variance = mean_and_variance(picture, _WINDOW)
        deviation = np.sqrt(speckle * mean)
        # Equation 4 is a change in the variance that speckle does not explain, over the mean.
        excess = variance - (1 - 1 / _WINDOW.area) * speckle * mean
        excess_at, limit_at = (
            shifter(v, self.radius) for v in (excess, self.ratio * speckle * mean)
        )
        slopes_agree = self._same_slope(picture, self.gradient1 * deviation)

        def alike(x: int, y: int) -> Array:
            return slopes_agree(x, y) & (abs(excess_at(x, y) - excess) <= limit_at(x, y) + TINY)

        first = region_mean(picture, alike, self.radius)
        return region_mean(first, self._same_slope(first, self.gradient2 * deviation), self.radius)

    def _same_slope(self, picture: Array, limit: Array) -> Likeness:
        """The gradient is the difference between the means of the window's halves."""
        half = _SIDE // 2
        margin, away = half + 1, half // 2 + 1
        padded, inside = np.pad(picture, margin, "edge"), (slice(margin, -margin),) * 2
        tall, wide = (
            shifter(box_mean(padded, size), away) for size in (Size(half, _SIDE), Size(_SIDE, half))
        )
        across, down = (
            (tall(away, 0) - tall(-away, 0))[inside],
            (wide(0, away) - wide(0, -away))[inside],
        )
        across_at, down_at = shifter(across, self.radius), shifter(down, self.radius)
        most = limit * limit + TINY
        return lambda x, y: (across_at(x, y) - across) ** 2 + (down_at(x, y) - down) ** 2 <= most


def region_mean(picture: Array, alike: Likeness, radius: int) -> Array:
    """The mean over the pairs of opposite neighbours that are alike and joined to the centre."""
    disc = offsets(Size(2 * radius + 1, 2 * radius + 1))
    pairs = sorted(
        ((x, y) for x, y in disc if (x, y) > (0, 0) and x * x + y * y <= radius**2),
        key=lambda at: at[0] ** 2 + at[1] ** 2,
    )
    allowed = {}
    for x, y in counted("ssrf", pairs):
        # A pair that would reach over the border would not be symmetrical.
        inside = np.zeros(picture.shape, bool)
        inside[abs(y) : -abs(y) or None, x : -x or None] = True
        allowed[x, y] = np.packbits(inside & alike(x, y) & alike(-x, -y))

    at, total, count = shifter(picture, radius), picture.copy(), np.ones(picture.shape)
    for (x, y), packed in _grown(allowed).items():
        member = np.unpackbits(packed, count=picture.size).reshape(picture.shape)
        total += member * (at(x, y) + at(-x, -y))
        count += 2 * member
    return total / count


def _grown(allowed: dict[Offset, Array]) -> dict[Offset, Array]:
    """Every pixel's region at once, a bit for each, through the four nearest neighbours."""
    joined = {at: np.zeros_like(bits) for at, bits in allowed.items()}
    centre = {(0, 0): np.full_like(next(iter(allowed.values())), 0xFF)}
    known, growing = joined | centre, True
    while growing:
        growing = False
        for (x, y), bits in allowed.items():
            around = ((x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1))
            pairs = (max((u, v), (-u, -v)) for u, v in around)
            reached = bits & np.bitwise_or.reduce([known[pair] for pair in pairs if pair in known])
            growing |= not np.array_equal(reached, joined[x, y])
            joined[x, y][...] = reached
    return joined
