"""Means over a band of levels: Loizou and Pattichis (2015), sections 4.2 and 4.3."""

import math
from dataclasses import dataclass

import numpy as np

from ..arithmetic.formula import Formula
from ..datapath.settings import Settings
from ..datapath.values import Fixed
from ..datapath.window import FixedWindow
from ..frames import Array, Size
from ..speckle import ADDITIVE, MULTIPLICATIVE
from .bounds import AVERAGES, Bound
from .datapath_stage import DatapathStage
from .iterated import IteratedStage, iterations_parameter
from .parameters import Real, Whole, Window, grid, parameter, speckle_parameter, word_length
from .parts import in_band, rounded_mean
from .ranking import window_samples
from .thresholds import c_parameter

#: So that a sample which lies exactly on a bound is kept, however floats round.
_SLACK = 1e-9
_DEVIATIONS = Formula.parameter("c") * np.sqrt(Formula.parameter("speckle"))


@dataclass(frozen=True, kw_only=True)
class Ca(IteratedStage, DatapathStage):
    """The mean of the samples within one fixed threshold of the centre."""

    name = "ca"
    summary = "mean of the samples within a fixed threshold of the centre"
    tuning_grid = grid(c=(1.5, 2, 3, 4))

    c: float = c_parameter()
    speckle: float | str = speckle_parameter("variance")
    alpha: float | None = parameter(
        None, Real(0, 1), "the threshold as a share of full scale, in place of c", run_time=True
    )

    @property
    def noise_model(self) -> str:
        return ADDITIVE

    @property
    def threshold(self) -> float:
        if self.alpha is None:
            return self.c * math.sqrt(float(self.speckle))
        return self.alpha * (2**self.bits - 1)

    def reference_strip(self, strip: Array) -> Array:
        samples = window_samples(strip, self.window)
        centre = samples[..., self.window.area // 2, np.newaxis]
        return samples.mean(-1, where=np.abs(samples - centre) <= self.threshold)

    def float_bound(self) -> Bound | None:
        return AVERAGES

    @property
    def _limit_word(self) -> Formula:
        top = (1 << self.bits) - 1
        threshold = Formula.given("alpha").select(Formula.parameter("alpha") * top, _DEVIATIONS)
        return np.minimum(np.floor(threshold), top)

    def datapath(self, window: FixedWindow, settings: Settings) -> Fixed:
        doc = "largest difference kept"
        threshold = settings.register("threshold", self._limit_word, bits=self.bits, doc=doc)
        kept = in_band(window, window.centre - threshold, window.centre + threshold, self.bits)
        total, count = kept.select(window, 0).sum(), kept.sum().within(1, window.count)
        return rounded_mean(total, count, self.bits)


@dataclass(frozen=True, kw_only=True)
class Homog(IteratedStage, DatapathStage):
    """The mean of the samples within `c` deviations of the window's mean, or else the centre."""

    name = "homog"
    summary = "mean of the samples near the window's mean"
    tuning_grid = grid(c=(1, 1.5, 2, 3))

    window: Size = parameter(7, Window(3, 9), "window size")
    iterations: int = iterations_parameter(3)
    c: float = c_parameter()
    speckle: float | str = speckle_parameter("variance/mean^2")
    factor_frac: int = word_length(31, Whole(8, 31), "fraction bits of the bounds' factors")

    @property
    def noise_model(self) -> str:
        return MULTIPLICATIVE

    @property
    def _reach(self) -> float:
        """As a share of the mean."""
        return self.c * math.sqrt(float(self.speckle))

    def reference_strip(self, strip: Array) -> Array:
        samples = window_samples(strip, self.window)
        mean = samples.mean(-1, keepdims=True)
        kept = np.abs(samples - mean) <= self._reach * mean + _SLACK
        kept[..., self.window.area // 2] |= ~kept.any(-1)
        return samples.mean(-1, where=kept)

    def float_bound(self) -> Bound | None:
        reason = "the factors that give the band's ends are rounded outwards"
        return Bound(0, 0.001, reason, near_ties=self._ties_by(self._is_near_tie))

    def _is_near_tie(self, strip: Array) -> Array:
        samples = window_samples(strip, self.window)
        mean = samples.mean(-1, keepdims=True)
        beyond = np.abs(samples - mean) - self._reach * mean
        widening = self.window.area * mean / 2**self.factor_frac + _SLACK
        return np.any((beyond > 0) & (beyond <= widening), axis=-1)

    @property
    def _factor_words(self) -> tuple[Formula, Formula]:
        """From the window's sum to each bound, rounded outwards."""
        one, area = 1 << self.factor_frac, self.window.area
        low, high = (1 - _DEVIATIONS) / area * one, (1 + _DEVIATIONS) / area * one
        return np.maximum(np.floor(low), 0), np.minimum(np.floor(high) + 1, one)

    def datapath(self, window: FixedWindow, settings: Settings) -> Fixed:
        point, unit = self.factor_frac, f"/ {window.count} * 2^{self.factor_frac}"
        low_factor, high_factor = (
            settings.register(
                name, word, bits=point + 1, doc=f"(1 {sign} c * sqrt(speckle)) {unit}"
            )
            for name, sign, word in zip(("low", "high"), "-+", self._factor_words, strict=True)
        )
        s1 = window.sum()
        # The band's ends are the whole numbers inside it. The lower is never above the mean.
        lowest = (s1 * low_factor + (2**point - 1)).field(point, self.bits)
        highest = (s1 * high_factor).field(point, s1.bits + 1)
        kept = in_band(window, lowest, highest, self.bits)
        total, count = kept.select(window, 0).sum(), kept.sum()
        mean = rounded_mean(total, count.maximum(1), self.bits)
        return (count == 0).select(window.centre, mean)
