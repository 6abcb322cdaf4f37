"""The plain median: Loupas (1988), equation 4.10."""

from dataclasses import dataclass

from ..arithmetic.positions import offsets
from ..arithmetic.selection import select
from ..frames import Array, Size
from .bounds import SELECTS, Bound
from .parameters import Window, parameter
from .ranking import in_order
from .stage import WindowStage


@dataclass(frozen=True, kw_only=True)
class Median(WindowStage):
    """The middle sample of the `window`, which is N or (width, height), with odd sides up to 9."""

    name = "median"
    summary = "the middle sample of the window"

    window: Size = parameter(3, Window(1, 9), "window size")

    @property
    def footprint(self) -> Size:
        return self.window

    def reference_strip(self, strip: Array) -> Array:
        return in_order(strip, self.window)[self.window.area // 2]

    def float_bound(self) -> Bound | None:
        return SELECTS

    def fixed_strip(self, strip: Array) -> Array:
        return select(strip, self.window, self.bits, [(1, offsets(self.window))])
