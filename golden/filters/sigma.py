"""The sigma filter along the line: Loupas (1988), equations 5.2 to 5.5."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..frames import Array, Size
from .base import Filter, Internal, Setting, Stage
from .parameters import FLAG, Real, Whole, parameter, speckle_parameter, word_length

#: The offsets averaged in place of a spike (eq. 5.5).
SPIKE_NEIGHBOURS = (-2, -1, 1, 2)


@dataclass(frozen=True, kw_only=True)
class SigmaParameters(Filter):
    axial = True

    taps: int = parameter(7, Whole(5, 31, odd=True), "samples along the line")
    c: float = parameter(
        2.0, Real(0, 1000), "threshold in standard deviations: 1 light, 3 heavy", run_time=True
    )
    m: int = parameter(1, Whole(0, 31), "a centre with at most this many kept is a spike")
    speckle: float | str = speckle_parameter()
    reuse: bool = parameter(False, FLAG, "compare later samples only, as the 1988 board did")
    table_bits: int = word_length(
        10, Whole(4, 12), "top bits of the centre that index the threshold table"
    )

    def useful_values(self, word_length: str) -> Sequence[Any]:
        return [bits for bits in super().useful_values(word_length) if bits <= self.bits]


@dataclass(frozen=True, kw_only=True)
class Sigma(SigmaParameters, Stage):
    """The mean of the samples within `c*sqrt(speckle*centre)` of the centre."""

    name = "sigma"
    summary = "mean of the samples near the centre's level, along the line"

    @property
    def footprint(self) -> Size:
        return Size(self.taps, 1)

    def _reference_strip(self, strip: Array) -> Array:
        reach = self.taps // 2
        windows = np.moveaxis(sliding_window_view(strip, self.taps, axis=1), -1, 0)
        centre = windows[reach]
        offset = np.arange(-reach, reach + 1).reshape(-1, 1, 1)
        # With reuse, an earlier sample was weighed while it was itself the centre.
        judge = np.where(offset < 0, windows, centre) if self.reuse else centre
        kept = np.abs(windows - centre) <= self.c * np.sqrt(float(self.speckle) * judge)
        count = kept.sum(axis=0)
        mean = (windows * kept).sum(axis=0) / count
        neighbours = sum(windows[reach + k] for k in SPIKE_NEIGHBOURS) / 4
        return np.where(count > self.m, mean, neighbours)

    @property
    def table_shift(self) -> int:
        """Low bits of the centre that the table ignores."""
        return max(self.bits - self.table_bits, 0)

    @cached_property
    def thresholds(self) -> Array:
        """The threshold table. Differences are whole, so `floor(q)` decides as `q` does.

        An entry that serves several levels holds the threshold of their middle.
        """
        step = 1 << self.table_shift
        levels = np.arange(0, 1 << self.bits, step) + (step - 1) / 2
        curve = np.floor(self.c * np.sqrt(float(self.speckle) * levels))
        return np.minimum(curve, (1 << self.bits) - 1).astype(np.int32)

    def settings(self) -> tuple[Setting, ...]:
        index = f"centre >> {self.table_shift}" if self.table_shift else "centre"
        words = tuple(self.thresholds.tolist())
        return (Setting("threshold", self.bits, words, f"largest difference kept, by {index}"),)

    def internals(self, strip: Array) -> list[Internal]:
        top, reach = (1 << self.bits) - 1, self.taps // 2
        limits = self.thresholds.take(strip[:, reach:-reach] >> self.table_shift)
        total, count = self._sum_and_count(strip)
        return [
            Internal("threshold", limits, top, ("table_bits",), limits == top),
            Internal("sum", total, self.taps * top),
            Internal("count", count, self.taps),
        ]

    def _fixed_strip(self, strip: Array) -> Array:
        total, count = self._sum_and_count(strip)
        return (total + (count >> 1)) // count

    def _sum_and_count(self, strip: Array) -> tuple[Array, Array]:
        reach = self.taps // 2
        samples = strip.astype(np.int32)
        limits = self.thresholds.take(strip >> self.table_shift)

        def at(array: Array, offset: int) -> Array:
            return array[:, reach + offset : array.shape[1] - reach + offset]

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
