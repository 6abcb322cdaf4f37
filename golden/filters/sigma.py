"""The sigma filter along the line: Loupas (1988), equations 5.2 to 5.5."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arithmetic.positions import samples_at
from ..frames import Array, Size
from .bordered import Bordered
from .bounds import Bound
from .declarations import Internal, Setting
from .parameters import FLAG, Whole, grid, parameter, speckle_parameter
from .stage import WindowStage
from .thresholds import (
    ThresholdTable,
    c_parameter,
    table_bits_word_length,
    table_index_word_length,
)

#: The offsets averaged in place of a spike (eq. 5.5).
SPIKE_NEIGHBOURS = (-2, -1, 1, 2)


@dataclass(frozen=True, kw_only=True)
class SigmaParameters(Bordered):
    axial = True

    tuning_grid = grid(c=(1, 2, 3, 4, 6))

    taps: int = parameter(7, Whole(5, 31, odd=True), "samples along the line")
    c: float = c_parameter()
    m: int = parameter(1, Whole(0, 31), "a centre with at most this many kept is a spike")
    speckle: float | str = speckle_parameter()
    reuse: bool = parameter(False, FLAG, "compare later samples only, as the 1988 board did")
    table_bits: int = table_bits_word_length("centre")
    table_index: str = table_index_word_length()


@dataclass(frozen=True, kw_only=True)
class Sigma(ThresholdTable, SigmaParameters, WindowStage):
    """The mean of the samples within `c*sqrt(speckle*centre)` of the centre, along the line.

    Its parameters are keyword arguments, which `unspeckle list sigma` describes.
    """

    name = "sigma"
    summary = "mean of the samples near the centre's level, along the line"

    @property
    def footprint(self) -> Size:
        return Size(self.taps, 1)

    def _windows_and_judges(self, strip: Array) -> tuple[Array, Array]:
        """By tap: each pixel's samples, and the levels whose thresholds they are held to."""
        reach = self.taps // 2
        windows = np.moveaxis(sliding_window_view(strip, self.taps, axis=1), -1, 0)
        centre = windows[reach, np.newaxis]
        offset = np.arange(-reach, reach + 1).reshape(-1, 1, 1)
        # With reuse, an earlier sample was weighed while it was itself the centre.
        return windows, np.where(offset < 0, windows, centre) if self.reuse else centre

    def reference_strip(self, strip: Array) -> Array:
        reach, (windows, judge) = self.taps // 2, self._windows_and_judges(strip)
        kept = np.abs(windows - windows[reach]) <= self.c * np.sqrt(float(self.speckle) * judge)
        count = kept.sum(axis=0)
        mean = (windows * kept).sum(axis=0) / count
        neighbours = sum(windows[reach + k] for k in SPIKE_NEIGHBOURS) / 4
        return np.where(count > self.m, mean, neighbours)

    def float_bound(self) -> Bound | None:
        return self._threshold_bound(self._ties_by(self._is_near_tie))

    def _is_near_tie(self, strip: Array) -> Array:
        windows, judge = (np.moveaxis(each, 0, -1) for each in self._windows_and_judges(strip))
        return self._is_near_threshold(np.abs(windows - windows[..., [self.taps // 2]]), judge)

    def settings(self) -> tuple[Setting, ...]:
        return (self._threshold_setting("centre"),)

    def internals(self, strip: Array) -> list[Internal]:
        top, reach = (1 << self.bits) - 1, self.taps // 2
        limits = self._looked_up(strip[:, reach:-reach])
        total, count = self._sum_and_count(strip)
        return [
            Internal("threshold", limits, top, ("table_bits", "table_index"), limits == top),
            Internal("sum", total, self.taps * top),
            Internal("count", count, self.taps),
        ]

    def fixed_strip(self, strip: Array) -> Array:
        total, count = self._sum_and_count(strip)
        return (total + (count >> 1)) // count

    def _sum_and_count(self, strip: Array) -> tuple[Array, Array]:
        reach = self.taps // 2
        samples = strip.astype(np.int32)
        limits = self._looked_up(strip)

        def at(array: Array, offset: int) -> Array:
            return samples_at(array, self.footprint, (offset, 0))

        centre = at(samples, 0)
        total, count = centre.copy(), np.ones_like(centre)
        for offset in (*range(-reach, 0), *range(1, reach + 1)):
            limit = at(limits, min(offset, 0) if self.reuse else 0)
            kept = np.abs(at(samples, offset) - centre) <= limit
            total += at(samples, offset) * kept
            count += kept
        neighbours = sum(at(samples, offset) for offset in SPIKE_NEIGHBOURS)
        spike = count <= self.m
        return np.where(spike, neighbours, total), np.where(spike, len(SPIKE_NEIGHBOURS), count)
