"""The double-window modified trimmed mean: Loupas (1988), equations 4.13 to 4.15."""

from dataclasses import dataclass

import numpy as np

from ..arithmetic.positions import offsets, samples_at
from ..arithmetic.selection import select
from ..frames import Array, Size
from ..strips import trimmed
from ..support.errors import InputError
from .declarations import Internal, Setting
from .parameters import Window, grid, parameter, speckle_parameter
from .ranking import window_samples
from .stage import WindowStage
from .thresholds import ThresholdTable, c_parameter, table_bits_word_length


@dataclass(frozen=True, kw_only=True)
class DwMtm(ThresholdTable, WindowStage):
    """The mean of the samples within `c*sqrt(speckle*M)` of M, the inner window's median."""

    name = "dw-mtm"
    summary = "mean of the samples near the median of an inner window"
    tuning_grid = grid(c=(1.5, 2, 3, 4, 6))

    window: Size = parameter(7, Window(1, 11), "the window that is averaged")
    inner: Size = parameter(3, Window(1, 9), "the window of the median")
    c: float = c_parameter()
    speckle: float | str = speckle_parameter()
    table_bits: int = table_bits_word_length("median")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.inner.width > self.window.width or self.inner.height > self.window.height:
            raise InputError(
                f"dw-mtm: inner={self.inner} does not fit in window={self.window}; make it smaller"
            )
        if self.window.area == 1:
            raise InputError("dw-mtm: a window of 1 has nothing to average; make it larger")

    @property
    def footprint(self) -> Size:
        return self.window

    def reference_strip(self, strip: Array) -> Array:
        inner = window_samples(trimmed(strip, self.window, self.inner), self.inner)
        median = np.median(inner, axis=-1, keepdims=True)
        samples = window_samples(strip, self.window)
        kept = np.abs(samples - median) <= self.c * np.sqrt(float(self.speckle) * median)
        return samples.mean(-1, where=kept)

    def settings(self) -> tuple[Setting, ...]:
        return (self._threshold_setting("median"),)

    def _limit_sum_and_count(self, strip: Array) -> tuple[Array, Array, Array]:
        median = select(strip, self.window, self.bits, [(1, offsets(self.inner))]).astype(np.int32)
        limit, samples = self.thresholds.take(median >> self.table_shift), strip.astype(np.int32)
        total, count = np.zeros_like(median), np.zeros_like(median)
        for position in offsets(self.window):
            sample = samples_at(samples, self.window, position)
            kept = np.abs(sample - median) <= limit
            total += sample * kept
            count += kept
        return limit, total, count

    def fixed_strip(self, strip: Array) -> Array:
        _, total, count = self._limit_sum_and_count(strip)
        return (total + (count >> 1)) // count

    def internals(self, strip: Array) -> list[Internal]:
        (limit, total, count), top = self._limit_sum_and_count(strip), (1 << self.bits) - 1
        return [
            Internal("threshold", limit, top, ("table_bits",), limit == top),
            Internal("sum", total, self.window.area * top),
            Internal("count", count, self.window.area),
        ]
