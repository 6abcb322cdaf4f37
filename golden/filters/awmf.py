"""The adaptive weighted median: Loupas (1988), equation 4.39."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arithmetic.formula import Formula
from ..arithmetic.positions import Ring, rings_of
from ..arithmetic.selection import narrowest, select
from ..arithmetic.statistics import Gain, LocalRatio, box_sums
from ..datapath.blocks import Block, Scaling
from ..datapath.settings import Settings
from ..datapath.values import Fixed
from ..datapath.window import FixedWindow
from ..frames import MAX_BITS, Array, Size, round_half_up
from .adaptive import Adaptive, stat_bits_word_length
from .bounds import Bound
from .declarations import Setting
from .parameters import (
    FLAG,
    MAX_WEIGHT,
    Choice,
    Real,
    Whole,
    Window,
    grid,
    parameter,
    speckle_parameter,
    word_length,
)
from .parts import local_moments
from .ranking import distances, weighted_median, window_samples


@dataclass(frozen=True)
class RingMedian(Block):
    """The weighted median of a window. A weight for each of the `rings` follows the window."""

    is_bounded = True

    centre_weight: int
    rings: tuple[Ring, ...]
    #: Whether each vote takes two cycles in all, for a slow clock.
    lean: bool

    def limits(self, *operands: Fixed) -> tuple[int, int, int]:
        return 0, int(operands[0].high), 0

    def model(self, size: Size, *words: Any) -> Array:
        strip, *weights = words
        rings = zip(weights, (ring.positions for ring in self.rings), strict=True)
        return select(narrowest(strip), size, MAX_BITS, [(self.centre_weight, [(0, 0)]), *rings])


@dataclass(frozen=True, kw_only=True)
class Awmf(Adaptive):
    """The weighted median whose weights fall faster where variance/mean is higher.

    Its parameters are keyword arguments, which `unspeckle list awmf` describes.
    """

    name = "awmf"
    summary = "adaptive weighted median: wide on flat speckle, narrow on edges"
    tuning_grid = grid(c=(2.5, 5, 7.5, 10, 15))

    window: Size = parameter(9, Window(3, 11), "window size")
    c: float = parameter(
        20.0,
        Real(0, 1000),
        "weight lost per pixel on flat speckle; less smooths more",
        run_time=True,
    )
    w0: int = parameter(99, Whole(1, MAX_WEIGHT), "the centre's weight")
    speckle: float | str = speckle_parameter()
    lean: bool = parameter(False, FLAG, "fewer pipeline registers: smaller, slower, as exact")
    stat_bits: int = stat_bits_word_length()
    ratio_frac: int = word_length(7, Whole(0, 12), "fraction bits of N * variance/mean")
    gain_bits: int = word_length(16, Whole(4, 20), "significant bits of the run-time gain")
    slope_frac: int = word_length(9, Whole(0, 14), "fraction bits of the slope")
    slope_rounding: str = word_length(
        "nearest", Choice(("floor", "nearest")), "how the slope is rounded"
    )
    distance_frac: int = word_length(12, Whole(2, 18), "fraction bits of the distances")
    weight_bits: int = word_length(8, Whole(2, 8), "most bits in a weight; w0=99 needs 7")

    @property
    def footprint(self) -> Size:
        return self.window

    def reference_strip(self, strip: Array) -> Array:
        samples = window_samples(strip, self.window)
        n, s1, s2 = self.window.area, samples.sum(-1), (samples**2).sum(-1)
        ratio = np.divide(n * s2 - s1**2, n * s1, out=np.zeros_like(s1), where=s1 > 0)
        slope = self.c * (ratio / float(self.speckle))
        weights = round_half_up(self.w0 - slope[..., np.newaxis] * distances(self.window))
        return weighted_median(samples, np.maximum(weights, 0))

    def float_bound(self) -> Bound | None:
        reason = "a weight that is nearly a whole number and a half may be rounded the other way"
        return Bound(0, 0.002, reason, near_ties=self._ties_by(self._is_near_tie))

    def _is_near_tie(self, strip: Array) -> Array:
        """Whether weights that are in doubt can tip the vote either side of the median."""
        n, s1, s2 = self.window.area, box_sums(strip, self.window), box_sums(strip**2, self.window)
        slope = self.c / float(self.speckle) * (n * s2 - s1**2) / (n * np.maximum(s1, 1))
        apart = distances(self.window)
        least, _, most = self._weight_range(slope, np.unique(apart))
        in_doubt = np.any(least != most, axis=-1)

        samples = sliding_window_view(strip, self.window[::-1])[in_doubt].reshape(-1, n)
        least, usual, most = self._weight_range(slope[in_doubt], apart)
        median = weighted_median(samples, usual)[:, np.newaxis]
        below, above = (
            np.where(side, most, -least) for side in (samples < median, samples > median)
        )
        in_doubt[in_doubt] = (below.sum(-1) >= 0) | (above.sum(-1) > 0)
        return in_doubt

    def _weight_range(self, slope: Array, distance: Array) -> list[Array]:
        """The least that the core's rounding can make of each weight, the weight, and the most."""
        slope, from_ratio = slope[..., np.newaxis], self.c / float(self.speckle) * self.ratio.unit
        slope_error = from_ratio + slope * 0.5**self.gain_bits + 0.5 ** (self.slope_frac + 1)
        error = distance * (slope_error + (slope + slope_error) * 0.5 ** (self.distance_frac + 1))
        exact = self.w0 - slope * distance
        return [np.maximum(round_half_up(exact + each), 0) for each in (-error, 0, error)]

    @property
    def ratio(self) -> LocalRatio:
        """How the bit-true model finds variance/mean."""
        return LocalRatio(self.window, self.bits, self.stat_bits, self.ratio_frac)

    @property
    def gain(self) -> Gain:
        """From ratio to slope. A saturated slope is at least w0, and so leaves only the centre."""
        slope_bits = self.w0.bit_length() + self.slope_frac
        return Gain(self.gain_bits, slope_bits, self.slope_rounding == "nearest")

    @property
    def _gain_factor(self) -> Formula:
        c, speckle = Formula.parameter("c"), Formula.parameter("speckle")
        return c / speckle * self.ratio.unit * 2**self.slope_frac

    def settings(self) -> tuple[Setting, ...]:
        """A subclass may give a `gain_word` of its own."""
        return tuple(replace(gain, words=(self.gain_word,)) for gain in super().settings())

    @property
    def rings(self) -> tuple[Ring, ...]:
        """The window's samples, grouped by their distance from the centre."""
        return rings_of(self.window)

    def root(self, base: int) -> int:
        """`sqrt(base)` with `distance_frac` fraction bits, to the nearest."""
        return (math.isqrt(base << (2 * self.distance_frac + 2)) + 1) >> 1

    @property
    def weight_shift(self) -> int:
        """Weights count in steps of `2**weight_shift`."""

        def fits(shift: int) -> bool:
            half_step = (1 << shift) // 2
            rounded_w0 = (self.w0 + half_step) >> shift
            return rounded_w0.bit_length() <= self.weight_bits

        return next(shift for shift in range(9) if fits(shift))

    @property
    def weight_point(self) -> int:
        """The fraction bits of slope times distance, measured in steps of a weight."""
        return self.slope_frac + self.distance_frac + self.weight_shift

    @property
    def weight_origin(self) -> int:
        """w0 at that scale, plus the half that makes a shift round to the nearest."""
        return (self.w0 << (self.slope_frac + self.distance_frac)) + (1 << (self.weight_point - 1))

    @property
    def centre_weight(self) -> int:
        """`w0`, in the steps that weights count in."""
        return self.weight_origin >> self.weight_point

    @property
    def _steps_per_cycle(self) -> int:
        return 2 if self.lean else 1

    def datapath(self, window: FixedWindow, settings: Settings) -> Fixed:
        s1, _, spread = local_moments(window, self.moments)
        # The gain takes a whole number, so the ratio counts in steps of its last bit.
        most = self.ratio.largest_whole << self.ratio_frac
        ratio = (spread << self.ratio_frac).divided_by(s1.maximum(1)).within(0, most)
        slope = Scaling(self.gain)(ratio, self._gain_register(settings, "c/speckle"))

        def weight_of(ring: Ring) -> Fixed:
            # Rings whose distances are multiples of one root share its product.
            fall = slope * self.root(ring.base) * ring.multiple
            left = self.weight_origin - fall
            return left.field(self.weight_point, left.bits, signed=True).maximum(0)

        weights = [weight_of(ring) for ring in self.rings]
        return RingMedian(self.centre_weight, self.rings, self.lean)(window, *weights)

    def useful_values(self, word_length: str) -> Sequence[Any]:
        values = super().useful_values(word_length)
        most = max(self.w0.bit_length(), 2)
        return [v for v in values if word_length != "weight_bits" or v <= most]
