"""The enhanced Frost filter: Finn (2010), equation 2.59.

The core finds Lee's share u, looks up Frost's folded decay z in a table, and goes on as Frost's.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arithmetic.curves import CurveFormula
from ..arithmetic.formula import Formula
from ..arithmetic.statistics import Gain
from ..datapath.blocks import Scaling
from ..datapath.settings import Settings
from ..datapath.values import Fixed
from ..datapath.window import FixedWindow
from ..frames import Array
from ..speckle import MULTIPLICATIVE
from .bounds import Bound
from .frost import PIVOT, Frost
from .lee import EnhancedLee, decay_as_fraction, is_too_sharp, sharp_curve_bound
from .parameters import Choice, Real, grid, guard_bits, parameter, speckle_parameter
from .parts import local_moments, on_settable_curve
from .ranking import window_samples

_SHARE_TABLE_BITS, _WIDEST_SETTING = 12, 32
#: A decay that leaves the centre alone.
_ENDLESS = 1e3


@dataclass(frozen=True, kw_only=True)
class EnhancedFrost(Frost):
    """The decay is `k * (Ci - Cn) / (C2 - Ci)` from Cn to C2; none below, and endless above."""

    name = "enhanced-frost"
    summary = "frost for envelopes, leaving point targets and strong edges alone"
    tuning_grid = grid(noise=(0.7, 1, 1.5, 2), k=(1, 3, 10))

    model: str = parameter(MULTIPLICATIVE, Choice((MULTIPLICATIVE,)), "noise model")
    k: float = parameter(10.0, Real(0.01, 100), "damping; less smooths more", run_time=True)
    speckle: float | str = speckle_parameter("variance/mean^2")
    noise: float = parameter(1.0, Real(0.01, 100), "Cn^2, as a multiple of speckle", run_time=True)
    c2: float | None = parameter(
        None, Real(0, 100), "sd/mean from which pixels pass; else sqrt(1 + 2*Cn^2)", run_time=True
    )
    share_guard: int = guard_bits(4, "bits of the share of variance that is speckle")

    @cached_property
    def lee(self) -> EnhancedLee:
        """The filter that has the same limits, and whose share is this one's first step."""
        same = ("bits", "window", "speckle", "noise", "c2", "stat_bits", "gain_guard")
        keys = {key: getattr(self, key) for key in same}
        return EnhancedLee(**keys, ratio_guard=self.share_guard, table_bits=_SHARE_TABLE_BITS)

    def _decay(self, r: Array) -> Array:
        (cn, c2), ci = self.lee.limits, np.sqrt(r * float(self.speckle))
        rise = np.divide(ci - cn, c2 - ci, out=np.full_like(ci, _ENDLESS / self.k), where=ci < c2)
        return np.where(ci > cn, self.k * rise, 0)

    def float_bound(self) -> Bound | None:
        return sharp_curve_bound(self._ties_by(self._is_near_tie))

    def _is_near_tie(self, strip: Array) -> Array:
        samples = window_samples(strip, self.window)
        means = [
            self._weighted_mean(samples, r) for r in self.lee.contrasts_an_entry_apart(samples)
        ]
        return is_too_sharp(means, np.ptp(samples, axis=-1) * self.lee.table_step)

    @property
    def gain(self) -> Gain:
        return self.lee.gain

    @property
    def _gain_factor(self) -> Formula:
        return self.lee._gain_factor

    @cached_property
    def curve(self) -> CurveFormula:
        """From u to z."""
        lee, one = self.lee, 1 << self.ratio_bits

        def level(share: Formula) -> Formula:
            rise, room = decay_as_fraction(np.minimum(share / lee.full_scale, 1))
            return np.minimum(np.floor(rise / (rise + PIVOT * room) * one), one - 1)

        slope_bits = min(self.ratio_bits + 1, _WIDEST_SETTING - self.ratio_bits)
        return CurveFormula(level, lee.ratio_bits, lee.table_bits, self.ratio_bits, slope_bits)

    def _folded_decay(self, window: FixedWindow, settings: Settings) -> Fixed:
        _, s1_squared, spread = local_moments(window, self.moments)
        gain = self._gain_register(settings, "noise * speckle")
        expected = Scaling(self.gain)(s1_squared, gain)
        share = expected.share_of(spread, self.lee.ratio_bits)
        doc = f"decay / (decay + {PIVOT}) * 2^{self.ratio_bits}, by noise/r from 0 to 1"
        return on_settable_curve(settings, self.curve, share, doc) >> self.ratio_bits
