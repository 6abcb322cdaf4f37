"""The hybrid median: Loizou and Pattichis (2015), section 4.6."""

from dataclasses import dataclass

import numpy as np

from ..arithmetic.positions import Offset, offsets
from ..arithmetic.selection import select
from ..frames import Array, Size
from .bounds import SELECTS, Bound
from .parameters import Whole, parameter
from .ranking import window_samples
from .stage import WindowStage


@dataclass(frozen=True, kw_only=True)
class HybridMedian(WindowStage):
    """The median of three medians: of the window's +, of its x, and of all of it."""

    name = "hybrid-median"
    summary = "the median of the medians of a +, an x and a square"

    # At 3x3 it would equal the plain median.
    window: int = parameter(5, Whole(5, 9, odd=True), "side of the window")

    @property
    def footprint(self) -> Size:
        return Size(self.window, self.window)

    def reference_strip(self, strip: Array) -> Array:
        samples = window_samples(strip, self.footprint)
        y, x = np.indices(self.footprint).reshape(2, -1) - self.window // 2
        shapes = (samples[..., x * y == 0], samples[..., x * x == y * y], samples)
        return np.median([np.median(shape, axis=-1) for shape in shapes], axis=0)

    @property
    def shapes(self) -> tuple[list[Offset], ...]:
        square = offsets(self.footprint)
        plus = [(x, y) for x, y in square if not (x and y)]
        return plus, [(x, y) for x, y in square if abs(x) == abs(y)], square

    def float_bound(self) -> Bound | None:
        return SELECTS

    def fixed_strip(self, strip: Array) -> Array:
        a, b, c = (select(strip, self.footprint, self.bits, [(1, shape)]) for shape in self.shapes)
        return c.clip(np.minimum(a, b), np.maximum(a, b))
