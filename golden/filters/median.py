"""The plain median: Loupas (1988), equation 4.10."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arithmetic.selection import offsets, select
from ..frames import Array, Size
from .base import Stage
from .parameters import Window, parameter


@dataclass(frozen=True, kw_only=True)
class Median(Stage):
    """The middle sample of the window."""

    name = "median"
    summary = "the middle sample of the window"

    window: Size = parameter(3, Window(1, 9), "window size")

    @property
    def footprint(self) -> Size:
        return self.window

    def _reference_strip(self, strip: Array) -> Array:
        windows = sliding_window_view(strip, self.window[::-1])
        ordered = np.sort(windows.reshape(*windows.shape[:2], -1))
        return ordered[..., self.window.area // 2]

    def _fixed_strip(self, strip: Array) -> Array:
        return select(strip, self.window, self.bits, [(1, offsets(self.window))])
