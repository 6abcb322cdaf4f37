"""The bilateral filter, with its fixed-point arithmetic written once, as a datapath.

unspeckle cosim bilateral:sigma_r=30 sample:phantom --plugin bilateral.py
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from unspeckle import golden
from unspeckle.golden import Fixed, FixedWindow, Formula, Real, Size, Whole, parameter


@dataclass(frozen=True, kw_only=True)
class Bilateral(golden.DatapathStage):
    name = "bilateral"
    summary = "a mean whose weights fall with distance, and with difference from the centre"

    window: int = parameter(5, Whole(3, 7, odd=True), "the window's side")
    sigma_s: float = parameter(1.5, Real(0.3, 10), "in pixels", run_time=True)
    sigma_r: float = parameter(20, Real(1, 65535), "in levels", run_time=True)
    weight_frac: int = golden.word_length(12, Whole(4, 15), "fraction bits of a weight")

    @property
    def footprint(self) -> Size:
        return Size(self.window, self.window)

    def reference_strip(self, strip: NDArray) -> NDArray:
        samples, middle = sliding_window_view(strip, self.footprint), self.window // 2
        y, x = np.indices(self.footprint) - middle
        differences = samples - samples[..., middle, middle, None, None]
        weights = np.exp(-(x**2 + y**2) / (2 * self.sigma_s**2))
        weights = weights * np.exp(-(differences**2) / (2 * self.sigma_r**2))
        return (weights * samples).sum((2, 3)) / weights.sum((2, 3))

    def float_bound(self) -> golden.Bound:
        return golden.Bound(2 ** max(self.bits - 8, 0), reason="weights have 12 fraction bits")

    def datapath(self, window: FixedWindow, settings: golden.Settings) -> Fixed:
        sigma_s, sigma_r = Formula.parameter("sigma_s"), Formula.parameter("sigma_r")

        def weight_of(difference: Fixed, x: int, y: int) -> Fixed:
            """Positions at one distance share a table, by the difference's top 9 bits."""
            square, index = x * x + y * y, difference.round(8 - self.bits, "down")

            def gaussian(d: Formula) -> Formula:
                return np.exp(-square / (2 * sigma_s**2) - d**2 / (2 * sigma_r**2))

            return settings.look_up(f"weight{square}", index, gaussian, fraction=self.weight_frac)

        differences = window.neighbours - window.centre
        weights = differences.map(weight_of)
        moves = (weights * differences).round(8, "down")
        total, top = moves.sum(), 2**self.bits - 1
        mean_move = total.divided_by(1 + weights.sum(), fraction=1).within(-top, top)
        move = mean_move.round(0)
        return (window.centre + move).saturate(self.bits)
