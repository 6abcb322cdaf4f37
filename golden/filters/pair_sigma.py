"""Our adaptation of the symmetrical regions of Huang and others (2003) to a fixed window."""

from dataclasses import dataclass

import numpy as np

from ..datapath.values import Fixed
from ..datapath.window import FixedWindow
from ..frames import Array
from .dw_mtm import DwMtm
from .parameters import Real, grid, parameter
from .parts import in_band
from .ranking import window_samples
from .thresholds import table_bits_word_length


@dataclass(frozen=True, kw_only=True)
class PairSigma(DwMtm):
    """The mean of the centre and of each pair of opposite samples whose sum is near 2M.

    M is the inner window's median. On a ramp every pair's sum is 2M, however steep it is.
    """

    name = "pair-sigma"
    summary = "mean of the opposite pairs of samples that lie on one slope"
    tuning_grid = grid(c=(2, 3, 4, 6))

    c: float = parameter(
        4.0, Real(0, 1000), "limit on a pair's sum, in one sample's deviations", run_time=True
    )
    table_bits: int = table_bits_word_length("median", 12)

    def reference_strip(self, strip: Array) -> Array:
        median, samples = self._reference_median(strip), window_samples(strip, self.window)
        limit = np.minimum(self.c * np.sqrt(float(self.speckle) * median), 2**self.bits - 1)
        kept = np.abs(samples + samples[..., ::-1] - 2 * median) <= limit
        kept[..., self.window.area // 2] = True
        return samples.mean(-1, where=kept)

    def _is_near_tie(self, strip: Array) -> Array:
        median, samples = self._reference_median(strip), window_samples(strip, self.window)
        return self._is_near_threshold(np.abs(samples + samples[..., ::-1] - 2 * median), median)

    def _total_and_count(
        self, window: FixedWindow, median: Fixed, threshold: Fixed
    ) -> tuple[Fixed, Fixed]:
        earlier = window.only(window.positions[: window.count // 2])
        pairs = earlier.map(lambda sample, x, y: sample + window.at(-x, -y))
        kept = in_band(pairs, 2 * median - threshold, 2 * median + threshold, self.bits + 1)
        return kept.select(pairs, 0).sum() + window.centre, 2 * kept.sum() + 1
