"""The weighted median with fixed weights: Loupas (1988), equations 4.35, 4.36 and 4.40."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arithmetic.positions import Offset, offsets
from ..arithmetic.selection import select
from ..frames import Array, Size, round_half_up
from ..support.errors import InputError
from .bounds import SELECTS, Bound
from .parameters import MAX_WEIGHT, Mask, Real, Whole, Window, parameter
from .ranking import distances, weighted_median, window_samples
from .stage import WindowStage

_WINDOW, _W0, _SLOPE = Size(5, 5), 9, 3.0


@dataclass(frozen=True, kw_only=True)
class WeightedMedian(WindowStage):
    """A median in which each sample counts as often as its weight.

    The weights are the rows of `weights`, or else `max(0, round(w0 - slope*d))` at distance d.
    """

    name = "weighted-median"
    summary = "median in which each sample counts as often as its weight"

    weights: tuple[tuple[int, ...], ...] | None = parameter(None, Mask(11), "the mask")
    window: Size | None = parameter(
        None, Window(1, 11), f"without a mask: size, {_WINDOW} if unset"
    )
    w0: int | None = parameter(
        None, Whole(1, MAX_WEIGHT), f"without a mask: the centre's weight, {_W0} if unset"
    )
    slope: float | None = parameter(
        None, Real(0, 1000), f"without a mask: weight lost per pixel, {_SLOPE:g} if unset"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.weights and (self.window, self.w0, self.slope) != (None, None, None):
            raise InputError(f"{self.name}: give either weights, or window, w0 and slope")

    @cached_property
    def mask(self) -> Array:
        """The weights, as rows."""
        if self.weights:
            return np.array(self.weights)
        window, slope = self.window or _WINDOW, _SLOPE if self.slope is None else self.slope
        cone = round_half_up((self.w0 or _W0) - slope * distances(window))
        return np.maximum(cone, 0).astype(int).reshape(window.height, window.width)

    @property
    def footprint(self) -> Size:
        return Size.of(self.mask)

    @property
    def weight_at(self) -> dict[Offset, int]:
        """The weights, by (x, y) from the centre."""
        return dict(zip(offsets(self.footprint), self.mask.ravel().tolist(), strict=True))

    def reference_strip(self, strip: Array) -> Array:
        return weighted_median(window_samples(strip, self.footprint), self.mask.ravel())

    def float_bound(self) -> Bound | None:
        return SELECTS

    def fixed_strip(self, strip: Array) -> Array:
        weight_at = self.weight_at
        groups = [
            (weight, [at for at in weight_at if weight_at[at] == weight])
            for weight in set(weight_at.values()) - {0}
        ]
        return select(strip, self.footprint, self.bits, groups)
