"""The double-window modified trimmed mean: Loupas (1988), equations 4.13 to 4.15."""

from dataclasses import dataclass

import numpy as np

from ..datapath.settings import Settings
from ..datapath.values import Fixed
from ..datapath.window import FixedWindow
from ..frames import Array, Size
from ..strips import trimmed
from ..support.errors import InputError
from .bounds import Bound
from .datapath_stage import DatapathStage
from .declarations import Setting
from .parameters import Window, grid, parameter, speckle_parameter
from .parts import in_band, rounded_mean
from .ranking import window_samples
from .thresholds import (
    ThresholdTable,
    c_parameter,
    table_bits_word_length,
    table_index_word_length,
)


@dataclass(frozen=True, kw_only=True)
class DwMtm(ThresholdTable, DatapathStage):
    """The mean of the samples within `c*sqrt(speckle*M)` of M, the inner window's median."""

    name = "dw-mtm"
    summary = "mean of the samples near the median of an inner window"
    tuning_grid = grid(c=(1.5, 2, 3, 4, 6))

    window: Size = parameter(7, Window(1, 11), "the window that is averaged")
    inner: Size = parameter(3, Window(1, 9), "the window of the median")
    c: float = c_parameter()
    speckle: float | str = speckle_parameter()
    table_bits: int = table_bits_word_length("median")
    table_index: str = table_index_word_length()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.inner.width > self.window.width or self.inner.height > self.window.height:
            raise InputError(
                f"{self.name}: inner={self.inner} does not fit in window={self.window}; "
                "make it smaller"
            )
        if self.window.area == 1:
            raise InputError(f"{self.name}: a window of 1 has nothing to average; make it larger")

    @property
    def footprint(self) -> Size:
        return self.window

    def _reference_median(self, strip: Array) -> Array:
        inner = window_samples(trimmed(strip, self.window, self.inner), self.inner)
        return np.median(inner, axis=-1, keepdims=True)

    def reference_strip(self, strip: Array) -> Array:
        median, samples = self._reference_median(strip), window_samples(strip, self.window)
        kept = np.abs(samples - median) <= self.c * np.sqrt(float(self.speckle) * median)
        return samples.mean(-1, where=kept)

    def float_bound(self) -> Bound | None:
        return self._threshold_bound(self._ties_by(self._is_near_tie))

    def _is_near_tie(self, strip: Array) -> Array:
        median, samples = self._reference_median(strip), window_samples(strip, self.window)
        return self._is_near_threshold(np.abs(samples - median), median)

    def settings(self) -> tuple[Setting, ...]:
        return (self._threshold_setting("median"),)

    def datapath(self, window: FixedWindow, settings: Settings) -> Fixed:
        median = window.middle(self.inner).median()
        threshold = self._thresholds_of(median, settings)
        total, count = self._total_and_count(window, median, threshold)
        return rounded_mean(total, count, self.bits)

    def _total_and_count(
        self, window: FixedWindow, median: Fixed, threshold: Fixed
    ) -> tuple[Fixed, Fixed]:
        kept = in_band(window, median - threshold, median + threshold, self.bits)
        # The median is one of the samples.
        return kept.select(window, 0).sum(), kept.sum().within(1, window.count)
