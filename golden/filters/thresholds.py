"""The table of thresholds `c * sqrt(speckle * level)`, for filters that average near a level."""

from functools import cached_property
from typing import Any

import numpy as np

from ..frames import Array
from .declarations import Setting
from .parameters import Real, Whole, parameter, top_bits


def c_parameter() -> Any:
    doc = "threshold in standard deviations: 1 light, 3 heavy"
    return parameter(2.0, Real(0, 1000), doc, run_time=True)


def table_bits_word_length(level: str, default: int = 10) -> Any:
    doc = f"top bits of the {level} that index the threshold table"
    return top_bits(default, Whole(4, 12), doc)


class ThresholdTable:
    """For a stage that has these parameters."""

    bits: int
    c: float
    speckle: float | str
    table_bits: int

    @property
    def table_shift(self) -> int:
        """Low bits of the level that the table ignores."""
        return max(self.bits - self.table_bits, 0)

    @cached_property
    def thresholds(self) -> Array:
        """Differences are whole, so `floor(q)` decides as `q` does.

        An entry that serves several levels holds the threshold of their middle.
        """
        step = 1 << self.table_shift
        levels = np.arange(0, 1 << self.bits, step) + (step - 1) / 2
        curve = np.floor(self.c * np.sqrt(float(self.speckle) * levels))
        return np.minimum(curve, (1 << self.bits) - 1).astype(np.int32)

    def _threshold_setting(self, level: str) -> Setting:
        index = f"{level} >> {self.table_shift}" if self.table_shift else level
        words = tuple(self.thresholds.tolist())
        return Setting("threshold", self.bits, words, f"largest difference kept, by {index}")
