"""Lee's filter and its relatives, which are one core with different settings.

Each puts out `mean + W * (centre - mean)`. The core finds u, the share of the local variance that
speckle explains, and looks up `1 - W` in a table.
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
from ..frames import Array, Size
from ..speckle import ADDITIVE, MULTIPLICATIVE, POWERS, SQRT
from .adaptive import Adaptive, stat_bits_word_length
from .bounds import Bound, NearTies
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
from .parts import gain_register, local_moments, on_settable_curve
from .ranking import window_samples

_WINDOWS, _NOISES = Window(3, 11), Real(0, 100)
_MODELS = Choice((SQRT, MULTIPLICATIVE, ADDITIVE))
_MODEL = "speckle's variance follows the mean, its square, or neither"
_NOISE = "the noise to remove, as a multiple of speckle"
_SPECKLE = Formula.parameter("speckle")
_NOISE_SQUARED = Formula.parameter("noise") * _SPECKLE
_WIDEST_SETTING = 32
#: A table follows curves 2**5 times as steep as Lee's; or 2**3, if its word would be too wide.
_STEEP_BITS, _LEAST_STEEP_BITS = 5, 3


@dataclass(frozen=True, kw_only=True)
class Lee(Adaptive):
    """`W = max(0, 1 - noise/r)`: Loupas (1988), equations 4.16 and 4.31."""

    name = "lee"
    summary = "the local mean, plus as much of the centre as speckle does not explain"
    tuning_grid = grid(noise=(0.7, 1, 1.5, 2, 3), model=_MODELS.values)

    window: Size = parameter(9, _WINDOWS, "window size")
    model: str = parameter(SQRT, _MODELS, _MODEL, run_time=True)
    noise: float = parameter(0.9, _NOISES, _NOISE, run_time=True)
    speckle: float | str = speckle_parameter("the model's statistic")
    stat_bits: int = stat_bits_word_length()
    gain_guard: int = guard_bits(4, "significant bits of the run-time gain")
    ratio_guard: int = guard_bits(4, "bits of the share of variance that is speckle")
    table_bits: int = word_length(10, Whole(6, 12), "top bits of that share that index the table")
    weight_guard: int = guard_bits(3, "bits of a table entry")

    @property
    def footprint(self) -> Size:
        return self.window

    @property
    def kernel(self) -> str:
        return "lee"

    def reference_strip(self, strip: Array) -> Array:
        samples = window_samples(strip, self.window)
        mean, centre = samples.mean(-1), samples[..., self.window.area // 2]
        return mean + self._weight(self._contrast(samples)) * (centre - mean)

    def _weight(self, r: Array) -> Array:
        return np.divide(r - self.noise, r, out=np.zeros_like(r), where=r > self.noise)

    def _pull(self, u: Formula) -> Formula:
        """`1 - W` for the table, with u above 0 and at most 1."""
        return u

    def float_bound(self) -> Bound | None:
        return Bound(1, reason="W has at least 3 bits more than a sample, and no steep part")

    @property
    def ratio_bits(self) -> int:
        return self.guarded(self.ratio_guard)

    @property
    def full_scale(self) -> float:
        """Where u = 1 lies on the table: at the last entry, which serves all of flat speckle."""
        return 1 - 0.5 ** min(self.table_bits, self.ratio_bits)

    @property
    def gain(self) -> Gain:
        return self._gain_to(self.moments.largest_spread.bit_length())

    def _gain_to(self, spread_bits: int) -> Gain:
        """From `S1**power` to the spread that speckle alone would give."""
        level_bits = self.moments.largest_level(2).bit_length()
        return Gain.between(level_bits, self.guarded(self.gain_guard), spread_bits, to_nearest=True)

    @property
    def _gain_factor(self) -> Formula:
        return Formula.parameter("noise") / self._contrast_unit * self.full_scale

    @property
    def _power(self) -> Formula:
        (models,) = (each.domain.choices for each in self.parameters() if each.name == "model")
        return Formula.parameter("model").pick(POWERS[model] for model in models)

    @property
    def _contrast_unit(self) -> Formula:
        return self._power.pick(map(self.moments.unit_under, range(3))) / _SPECKLE

    @property
    def _entry_bits(self) -> int:
        """A value, and a signed step that is `table_bits` shorter, share one setting."""
        most = (_WIDEST_SETTING + self.table_bits - _LEAST_STEEP_BITS - 1) // 2
        return min(self.guarded(self.weight_guard), most)

    @property
    def _entry_point(self) -> int:
        """An entry is `(1 - W) / N`, with this many fraction bits."""
        return self._entry_bits + self.window.area.bit_length() - 1

    @property
    def entry_scale(self) -> int:
        """The entry for W = 0. Rounding it down keeps the output between centre and mean."""
        return (1 << self._entry_point) // self.window.area

    @cached_property
    def curve(self) -> CurveFormula:
        def level(share: Formula) -> Formula:
            u = np.minimum(share / self.full_scale, 1)
            return np.floor(self._pull(u) * self.entry_scale + 0.5)

        slope_bits = max(self._entry_bits - self.table_bits, 0) + _STEEP_BITS + 1
        room = self._entry_bits, min(slope_bits, _WIDEST_SETTING - self._entry_bits)
        return CurveFormula(level, self.ratio_bits, self.table_bits, *room)

    def datapath(self, window: FixedWindow, settings: Settings) -> Fixed:
        """`centre + (1 - W)/N * (S1 - N*centre)`, which needs no division by N."""
        s1, s1_squared, spread = local_moments(window, self.moments)
        # It is rounded in the samples' own units, so that this does not depend on `stat_bits`.
        unit = 2 * self.moments.dropped_bits
        variance = (spread << unit).round(mode="down")
        step, format = -variance.fraction, self._gain_to(variance.bits)
        factor = self._gain_factor / 2 ** (step - unit) if step > unit else self._gain_factor
        gain = gain_register(settings, format, factor, "noise * speckle")
        doc = "0 additive, 1 sqrt, 2 multiplicative"
        power = settings.register("power", self._power, bits=2, doc=doc)
        level = power.field(1, 1).select(s1_squared, power.field(0, 1).select(s1, 1))
        expected = Scaling(format)(level, gain) << step
        share = expected.share_of(variance, self.ratio_bits)

        doc = f"(1 - W) * 2^{self._entry_point} / {window.count}, by noise/r from 0 to 1"
        pull = on_settable_curve(settings, self.curve, share, doc) >> self._entry_point
        gap = window.sum() - window.count * window.centre
        move = (pull * gap).round(0)
        # Only a table that is no curve of W could take it past the centre or the mean.
        return (window.centre + move).wrap(self.bits)


@dataclass(frozen=True, kw_only=True)
class Wiener(Lee):
    """`W = max(0, 1 - speckle/variance)`: Loizou and Pattichis (2015), equation 3.4."""

    name = "wiener"
    summary = "lee for additive noise, whose variance is speckle"

    window: Size = parameter(5, _WINDOWS, "window size")
    model: str = parameter(ADDITIVE, _MODELS, _MODEL, run_time=True)
    noise: float = parameter(1.0, _NOISES, _NOISE, run_time=True)


@dataclass(frozen=True, kw_only=True)
class _ForEnvelopes(Lee):
    model: str = parameter(MULTIPLICATIVE, Choice((MULTIPLICATIVE,)), "noise model", run_time=True)
    noise: float = parameter(1.0, _NOISES, _NOISE, run_time=True)
    speckle: float | str = speckle_parameter("variance/mean^2")

    @property
    def _noise_squared(self) -> float:
        """Cn^2, the squared coefficient of variation of the noise."""
        return self.noise * float(self.speckle)


@dataclass(frozen=True, kw_only=True)
class Kuan(_ForEnvelopes):
    """`W = max(0, 1 - Cn^2/Ci^2) / (1 + Cn^2)`: Finn (2010), section 2.4.3."""

    name = "kuan"
    summary = "lee for envelopes, keeping less of the centre"
    tuning_grid = grid(noise=(0.7, 1, 1.5, 2, 3))

    def _weight(self, r: Array) -> Array:
        return super()._weight(r) / (1 + self._noise_squared)

    def _pull(self, u: Formula) -> Formula:
        return (u + _NOISE_SQUARED) / (1 + _NOISE_SQUARED)


@dataclass(frozen=True, kw_only=True)
class EnhancedLee(_ForEnvelopes):
    """`W = 1 - exp(-k * (Ci - Cn) / (C2 - Ci))` from Cn to C2: Finn (2010), equation 2.57."""

    name = "enhanced-lee"
    summary = "lee for envelopes, leaving point targets and strong edges alone"
    tuning_grid = grid(noise=(0.7, 1, 1.5, 2), k=(0.3, 1, 3, 10))

    # With no noise u is always 0, and would say nothing of Ci.
    noise: float = parameter(1.0, Real(0.01, 100), _NOISE, run_time=True)
    k: float = parameter(10.0, Real(0.01, 100), "damping; less smooths more", run_time=True)
    c2: float | None = parameter(
        None, Real(0, 100), "sd/mean from which pixels pass; else sqrt(1 + 2*Cn^2)", run_time=True
    )

    @property
    def limits(self) -> tuple[float, float]:
        """Cn and C2."""
        usual = (1 + 2 * self._noise_squared) ** 0.5
        return self._noise_squared**0.5, usual if self.c2 is None else self.c2

    def _weight(self, r: Array) -> Array:
        (cn, c2), ci = self.limits, np.sqrt(r * float(self.speckle))
        between = (cn < ci) & (ci < c2)
        rise = np.divide(ci - cn, c2 - ci, out=np.zeros_like(ci), where=between)
        return np.where(between, 1 - np.exp(-self.k * rise), ci > cn)

    def float_bound(self) -> Bound | None:
        return sharp_curve_bound(self._ties_by(self._is_near_tie))

    def _is_near_tie(self, strip: Array) -> Array:
        samples = window_samples(strip, self.window)
        gap = samples[..., self.window.area // 2] - samples.mean(-1)
        weights = [self._weight(r) for r in self.contrasts_an_entry_apart(samples)]
        return is_too_sharp([gap * each for each in weights], np.abs(gap) * self.table_step)

    @property
    def table_step(self) -> float:
        """From one entry's u to the next's."""
        return 1 / self.full_scale - 1

    def contrasts_an_entry_apart(self, samples: Array) -> list[Array]:
        """r, between the values that it would have one table entry to each side."""
        u = self.noise / np.maximum(self._contrast(samples), 1e-30)
        # Speckle's own spread is a whole number, which shows where the window's is small.
        step = self.table_step + 0.5 / np.maximum(self.window.area**2 * samples.var(-1), 1)
        return [self.noise / np.maximum(u + n * step, 1e-30) for n in (-1, 0, 1)]

    def _pull(self, u: Formula) -> Formula:
        rise, room = decay_as_fraction(u)
        return np.exp(-rise / room)


def decay_as_fraction(u: Formula) -> tuple[Formula, Formula]:
    """The numerator and denominator of `k * (Ci - Cn) / (C2 - Ci)`, where u is `(Cn / Ci)**2`."""
    cn, root = np.sqrt(_NOISE_SQUARED), np.sqrt(u)
    c2 = Formula.given("c2").select(Formula.parameter("c2"), np.sqrt(1 + 2 * _NOISE_SQUARED))
    return Formula.parameter("k") * cn * (1 - root), np.maximum(c2 * root - cn, 1e-300)


def sharp_curve_bound(near_ties: NearTies) -> Bound:
    reason = "a table follows the curve, except where that bends sharply or is all but a step"
    return Bound(1, 0.005, reason, near_ties=near_ties)


def is_too_sharp(outputs: list[Array], usual_step: Array) -> Array:
    """Whether outputs that are one table entry apart bend or rise too much to interpolate."""
    before, at, after = outputs
    steepest = usual_step * 2**_LEAST_STEEP_BITS
    return (np.abs(before - 2 * at + after) > 0.25) | (np.abs(after - before) > steepest + 0.25)
