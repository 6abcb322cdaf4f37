"""Means over grown regions: that of Huang and others (2003), and Karaman's as they give it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arithmetic.positions import Offset, offsets
from ..filters.parameters import Real, Whole, grid, parameter, speckle_parameter
from ..frames import Array, Size
from ..support.progress import counted
from .base import TINY, Yardstick
from .operators import half_means, mean_and_variance, shifter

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
        across, down = (a - b for a, b in half_means(picture, _SIDE))
        across_at, down_at = shifter(across, self.radius), shifter(down, self.radius)
        most = limit * limit + TINY
        return lambda x, y: (across_at(x, y) - across) ** 2 + (down_at(x, y) - down) ** 2 <= most


@dataclass(frozen=True, kw_only=True)
class Assf(Yardstick):
    """Equations 12 to 14."""

    name = "assf"
    summary = "the mean over a region of any shape, grown where variance/mean is alike"
    tuning_grid = grid(radius=(3, 4, 6), b=(0.5, 1, 2))

    radius: int = parameter(6, Whole(1, 16), "how far a region may grow")
    a: float = parameter(
        0.05, _THRESHOLDS, "the least limit on variance/mean's change, in speckles"
    )
    b: float = parameter(2.0, _THRESHOLDS, "what is added to it on a flat patch")
    c: float = parameter(1.0, _THRESHOLDS, "how fast that falls with variance/mean")
    speckle: float | str = speckle_parameter()

    def filtered(self, picture: Array) -> Array:
        mean, variance = mean_and_variance(picture, _WINDOW)
        contrast = variance / (mean * float(self.speckle) / self.level + TINY)
        at, limit = shifter(contrast, self.radius), self.a + self.b * np.exp(-self.c * contrast)
        return region_mean(
            picture, lambda x, y: abs(at(x, y) - contrast) < limit, self.radius, paired=False
        )


def region_mean(picture: Array, alike: Likeness, radius: int, *, paired: bool = True) -> Array:
    """The mean over the neighbours that are alike and joined to the centre.

    If `paired`, one counts only together with its opposite.
    """
    disc = offsets(Size(2 * radius + 1, 2 * radius + 1))
    places = sorted(
        (at for at in disc if 0 < at[0] ** 2 + at[1] ** 2 <= radius**2 and at == _key(at, paired)),
        key=lambda at: at[0] ** 2 + at[1] ** 2,
    )
    within = np.pad(np.ones(picture.shape, bool), radius)

    def members(x: int, y: int) -> list[Offset]:
        return [(x, y), (-x, -y)][: 1 + paired]

    def admits(x: int, y: int) -> Array:
        is_inside = within[radius + y :, radius + x :][: len(picture), : picture.shape[1]]
        return is_inside & alike(x, y)

    allowed = {
        place: np.packbits(np.logical_and.reduce([admits(*each) for each in members(*place)]))
        for place in counted("growing regions", places)
    }
    at, total, count = shifter(picture, radius), picture.copy(), np.ones(picture.shape)
    for place, packed in _grown(allowed, paired).items():
        member = np.unpackbits(packed, count=picture.size).reshape(picture.shape)
        total += member * sum(at(*each) for each in members(*place))
        count += (1 + paired) * member
    return total / count


def _key(at: Offset, paired: bool) -> Offset:
    """A pair goes by one of its two places."""
    return max(at, (-at[0], -at[1])) if paired else at


def _grown(allowed: dict[Offset, Array], paired: bool) -> dict[Offset, Array]:
    """Every pixel's region at once, a bit for each, through the four nearest neighbours."""
    joined = {at: np.zeros_like(bits) for at, bits in allowed.items()}
    centre = {(0, 0): np.full_like(next(iter(allowed.values())), 0xFF)}
    known, growing = joined | centre, True
    while growing:
        growing = False
        for (x, y), bits in allowed.items():
            around = (_key(at, paired) for at in ((x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)))
            reached = bits & np.bitwise_or.reduce([known[at] for at in around if at in known])
            growing |= not np.array_equal(reached, joined[x, y])
            joined[x, y][...] = reached
    return joined
