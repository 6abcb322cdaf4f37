"""The sigma filter along the line: Loupas (1988), equations 5.2 to 5.5."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arithmetic.positions import samples_at
from ..datapath.blocks import Block
from ..datapath.operations import LOGIC_INDEX_BITS
from ..datapath.settings import Settings
from ..datapath.values import Fixed
from ..datapath.window import FixedWindow
from ..frames import Array, Size
from .bordered import Bordered
from .bounds import Bound
from .datapath_stage import DatapathStage
from .declarations import Setting
from .parameters import FLAG, Whole, grid, parameter, speckle_parameter
from .thresholds import (
    ThresholdTable,
    c_parameter,
    table_bits_word_length,
    table_index_word_length,
)

#: The offsets averaged in place of a spike (eq. 5.5).
SPIKE_NEIGHBOURS = (-2, -1, 1, 2)


@dataclass(frozen=True)
class NearSamples(Block):
    """A bit for each sample but the centre, leftmost lowest: is it within the threshold of it?

    It takes the samples and their thresholds. The centre's threshold counts, but with `reuse` an
    earlier sample is held to its own.
    """

    is_bounded = True

    taps: int
    reuse: bool

    @property
    def offsets(self) -> list[int]:
        return [x for x in range(-(self.taps // 2), self.taps // 2 + 1) if x]

    def limits(self, *operands: Fixed) -> tuple[int, int, int]:
        return 0, (1 << len(self.offsets)) - 1, 0

    def model(self, size: Size, *words: Any) -> Array:
        samples, thresholds = words
        centre = samples_at(samples, size, (0, 0))
        near = np.zeros(centre.shape, np.min_scalar_type(self.limits()[1]))
        for x in reversed(self.offsets):
            threshold = samples_at(thresholds, size, (min(x, 0) if self.reuse else 0, 0))
            near += near
            near += np.abs(samples_at(samples, size, (x, 0)) - centre) <= threshold
        return near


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
class Sigma(ThresholdTable, SigmaParameters, DatapathStage):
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
        count = kept.sum(axis=0, dtype=np.uint8)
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

    def datapath(self, window: FixedWindow, settings: Settings) -> Fixed:
        """A spike only changes which samples are kept, so one sum and one divider serve both."""
        compare = NearSamples(self.taps, self.reuse)
        near = compare(window, self._thresholds_of(window, settings))
        is_near = {x: near.field(bit, 1) for bit, x in enumerate(compare.offsets)}

        # Every cycle spent here delays the whole window, so a few bits are looked up as they are.
        is_few = near.bits <= LOGIC_INDEX_BITS
        index = near if is_few else Fixed.sum(list(is_near.values()))
        counts = [1 + (word.bit_count() if is_few else word) for word in range(int(index.high) + 1)]
        is_spike = index.look_up([each <= self.m for each in counts])
        count = index.look_up([each if each > self.m else len(SPIKE_NEIGHBOURS) for each in counts])

        def if_kept(sample: Fixed, x: int) -> Fixed:
            if x in SPIKE_NEIGHBOURS:
                return (is_near[x] | is_spike).select(sample, 0)
            if not x:
                return (~is_spike).select(sample, 0)
            # Up to m=1, a spike has no near sample to drop.
            return (is_near[x] & ~is_spike if self.m > 1 else is_near[x]).select(sample, 0)

        terms = [if_kept(window.at(x, y), x) for x, y in window.positions]
        total = Fixed.sum([*terms, count.field(1, count.bits)])
        return total.divided_by(count).within(0, 2**self.bits - 1)
