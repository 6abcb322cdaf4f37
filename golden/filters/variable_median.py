"""The median of variable size: Loupas (1988), equation 4.41."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arithmetic.formula import Formula
from ..arithmetic.positions import Offset, offsets
from ..arithmetic.selection import narrowest, select
from ..arithmetic.statistics import Gain
from ..datapath.blocks import Block, Scaling
from ..datapath.settings import Settings
from ..datapath.values import Fixed
from ..datapath.window import FixedWindow
from ..frames import MAX_BITS, Array, Size, round_half_up
from ..strips import trimmed
from .adaptive import Adaptive, stat_bits_word_length
from .bounds import Bound
from .parameters import Real, Whole, grid, parameter, speckle_parameter, word_length
from .parts import local_moments
from .ranking import window_samples


@dataclass(frozen=True)
class ShellMedian(Block):
    """The median of a window's centre, and of those `shells` whose flags follow the window."""

    is_bounded = True

    shells: tuple[tuple[Offset, ...], ...]

    def limits(self, *operands: Fixed) -> tuple[int, int, int]:
        return 0, int(operands[0].high), 0

    def model(self, size: Size, *words: Any) -> Array:
        strip, *kept = words
        groups = [(1, [(0, 0)]), *zip(kept, self.shells, strict=True)]
        return select(narrowest(strip), size, MAX_BITS, groups)


@dataclass(frozen=True, kw_only=True)
class VariableMedian(Adaptive):
    """The median of side `2L + 1`, with `L = max(0, round(K * (1 - c*r)))` and K the most."""

    name = "variable-median"
    summary = "a median whose window shrinks on edges"
    tuning_grid = grid(c=(0.025, 0.05, 0.1, 0.15, 0.2))

    window: int = parameter(9, Whole(3, 11, odd=True), "side of the largest window")
    c: float = parameter(
        0.1, Real(0, 1000), "share of its reach that is lost on flat speckle", run_time=True
    )
    speckle: float | str = speckle_parameter()
    stat_bits: int = stat_bits_word_length()
    gain_bits: int = word_length(16, Whole(4, 20), "significant bits of the run-time gain")

    @property
    def footprint(self) -> Size:
        return Size(self.window, self.window)

    def reference_strip(self, strip: Array) -> Array:
        r = self._contrast(window_samples(strip, self.footprint))
        reach = np.maximum(round_half_up(self.window // 2 * (1 - self.c * r)), 0)
        result = np.empty_like(r)
        for each in range(self.window // 2 + 1):
            square = Size(2 * each + 1, 2 * each + 1)
            samples = window_samples(trimmed(strip, self.footprint, square), square)
            result[reach == each] = np.median(samples[reach == each], axis=-1)
        return result

    def float_bound(self) -> Bound | None:
        reason = "the gain is rounded, so a window on the edge of two sizes may take the other"
        return Bound(0, 0.001, reason, near_ties=self._ties_by(self._is_near_tie))

    def _is_near_tie(self, strip: Array) -> Array:
        lost = (self.window - 1) * self.c * self._contrast(window_samples(strip, self.footprint))
        limits = np.array([limit for limit, _ in self.shells])
        return np.any(np.abs(lost[..., np.newaxis] / limits - 1) <= 2 * 0.5**self.gain_bits, -1)

    @property
    def shells(self) -> list[tuple[int, list[Offset]]]:
        """The square outlines round the centre, each after the `2*K*c*r` that drops it."""
        most, positions = self.window // 2, offsets(self.footprint)
        return [
            (2 * (most - reach) + 1, [at for at in positions if max(map(abs, at)) == reach])
            for reach in range(1, most + 1)
        ]

    @property
    def gain(self) -> Gain:
        """From the spread to S1 times `2*K*c*r`. Rounding down changes no comparison with S1."""
        return Gain.between(
            self.moments.largest_spread.bit_length(),
            self.gain_bits,
            (self.shells[0][0] * self.moments.largest_level(1)).bit_length(),
            to_nearest=False,
        )

    @property
    def _gain_factor(self) -> Formula:
        return (self.window - 1) * Formula.parameter("c") * self._contrast_unit

    def datapath(self, window: FixedWindow, settings: Settings) -> Fixed:
        s1, _, spread = local_moments(window, self.moments)
        gain = self._gain_register(settings, "c/speckle")
        scaled, level = Scaling(self.gain)(spread, gain), s1.maximum(1)
        kept = [scaled < limit * level for limit, _ in self.shells]
        return ShellMedian(tuple(tuple(shell) for _, shell in self.shells))(window, *kept)
