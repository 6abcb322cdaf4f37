"""Frost's filter: Loupas (1988), equations 4.32 to 4.34.

With `x = k*r`, the normalised weights depend on x alone. So the core tabulates them, already
divided by their sum, against `z = x / (x + 2)`, which folds every x into the range 0 to 1.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arithmetic.curves import Curve, knots
from ..arithmetic.formula import Formula
from ..arithmetic.positions import Ring, rings_of
from ..arithmetic.statistics import Gain
from ..datapath.blocks import Scaling
from ..datapath.settings import Settings
from ..datapath.values import Fixed
from ..datapath.window import FixedWindow
from ..frames import Array, Size, round_half_up
from ..speckle import MULTIPLICATIVE, SQRT
from .adaptive import Adaptive, stat_bits_word_length
from .bounds import Bound
from .parameters import (
    Choice,
    Real,
    Whole,
    Window,
    grid,
    guard_bits,
    parameter,
    speckle_parameter,
    word_length,
)
from .parts import local_moments, on_curve
from .ranking import distances, window_samples

#: The x at the middle of the table. The output moves fastest with x around here.
PIVOT = 2
#: x may reach 2**3 pivots, where the neighbours together weigh less than 2**-21.
_HEADROOM_BITS = 3


@dataclass(frozen=True, kw_only=True)
class Frost(Adaptive):
    """The mean weighted by `exp(-k*r*d)` at distance d."""

    name = "frost"
    summary = "a mean whose weights decay with distance, and faster on edges"
    tuning_grid = grid(k=(0.1, 0.15, 0.25, 0.35, 0.5))

    window: Size = parameter(9, Window(3, 11), "window size")
    model: str = parameter(
        SQRT, Choice((SQRT, MULTIPLICATIVE)), "speckle's variance follows the mean or its square"
    )
    k: float = parameter(
        0.7, Real(0, 1000), "decay per pixel on flat speckle; less smooths more", run_time=True
    )
    speckle: float | str = speckle_parameter("the model's statistic")
    stat_bits: int = stat_bits_word_length()
    gain_guard: int = guard_bits(4, "significant bits of the run-time gain")
    ratio_guard: int = guard_bits(2, "bits of the folded decay")
    table_bits: int = word_length(10, Whole(6, 12), "top bits of that decay that index the weights")
    weight_guard: int = guard_bits(7, "fraction bits of a weight")

    @property
    def footprint(self) -> Size:
        return self.window

    def reference_strip(self, strip: Array) -> Array:
        samples = window_samples(strip, self.window)
        return self._weighted_mean(samples, self._contrast(samples))

    def _weighted_mean(self, samples: Array, r: Array) -> Array:
        weights = np.exp(-self._decay(r)[..., np.newaxis] * distances(self.window))
        return (weights * samples).sum(-1) / weights.sum(-1)

    def _decay(self, r: Array) -> Array:
        return self.k * r

    def float_bound(self) -> Bound | None:
        reason = "the weights add up to exactly 1, and have 7 bits more than a sample"
        return Bound(1, reason=reason)

    @property
    def ratio_bits(self) -> int:
        return self.guarded(self.ratio_guard)

    @property
    def level_frac(self) -> int:
        """Fraction bits for both terms of z. S1 needs them in the dark; its square does not."""
        return 2 * (2 - self.power)

    @property
    def gain(self) -> Gain:
        """From the spread to `S1**power` times x in pivots."""
        level_bits = self.moments.largest_level(self.power).bit_length() + self.level_frac
        return Gain.between(
            self.moments.largest_spread.bit_length(),
            self.guarded(self.gain_guard),
            level_bits + _HEADROOM_BITS,
            to_nearest=True,
        )

    @property
    def _gain_factor(self) -> Formula:
        return Formula.parameter("k") * self._contrast_unit / PIVOT * 2**self.level_frac

    @property
    def rings(self) -> tuple[Ring, ...]:
        """The centre first."""
        return (Ring(0, 1, ((0, 0),)), *rings_of(self.window))

    @cached_property
    def curves(self) -> tuple[Curve, ...]:
        """The weight of a sample in each ring. For any z they add up to exactly 1."""
        z, one = knots(self.ratio_bits, self.table_bits), 1 << self.guarded(self.weight_guard)
        x = PIVOT * z / np.maximum(1 - z, 1e-9)
        exact = [np.exp(-x * ring.square**0.5) for ring in self.rings]
        scale = one / sum(len(r.positions) * e for r, e in zip(self.rings, exact, strict=True))

        # From the outside in, each ring makes up for the rounding of those before.
        curves, owed, left = [], np.zeros_like(z), np.full_like(z, one)
        for ring, weight in zip(self.rings[::-1], exact[::-1], strict=True):
            size = len(ring.positions)
            owed += size * weight * scale
            levels = round_half_up(owed / size).clip(0, left // size)
            owed, left = owed - size * levels, left - size * levels
            curves.append(Curve.through(levels, self.ratio_bits))
        return tuple(curves[::-1])

    def _folded_decay(self, window: FixedWindow, settings: Settings) -> Fixed:
        s1, s1_squared, spread = local_moments(window, self.moments)
        gain = self._gain_register(settings, "k/speckle")
        scaled = Scaling(self.gain)(spread, gain)
        level = (s1_squared if self.power == 2 else s1).maximum(1) << self.level_frac
        decay = scaled.divided_by(scaled + level, self.ratio_bits)
        return decay.within(0, 1 - 0.5**decay.fraction)

    def datapath(self, window: FixedWindow, settings: Settings) -> Fixed:
        """One product for each ring. The weights add up to 1, so nothing is divided at the end."""
        decay, point = self._folded_decay(window, settings), self.guarded(self.weight_guard)
        weights = [on_curve(curve, decay) >> point for curve in self.curves]
        rings = [window.only(ring.positions).sum() for ring in self.rings]
        terms = [
            (weight * ring).round(mode="down") for ring, weight in zip(rings, weights, strict=True)
        ]
        mean = Fixed.sum(terms).within(0, 2**self.bits - 1)
        return mean.round(0)
