"""What the filters that are steered by the local mean and variance have in common."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from ..arithmetic.formula import Formula, evaluated
from ..arithmetic.statistics import Gain, Moments
from ..datapath.settings import Settings
from ..datapath.values import Fixed
from ..frames import Array
from ..speckle import POWERS
from .datapath_stage import DatapathStage
from .parameters import Whole, top_bits
from .parts import gain_register


def stat_bits_word_length() -> Any:
    return top_bits(16, Whole(4, 16), "top bits of a sample used for statistics")


class Adaptive(DatapathStage):
    """Its core takes `speckle` as a run-time gain on one of the window's moments."""

    # Subclasses declare these as parameters, each in its own order.
    speckle: float | str
    stat_bits: int

    def _contrast(self, samples: Array) -> Array:
        """For references: r, the local statistic as a multiple of flat speckle's; 0 on black."""
        n, s1, s2 = samples.shape[-1], samples.sum(-1), (samples**2).sum(-1)
        variance, mean = (n * s2 - s1**2) / n**2, s1 / n
        expected = float(self.speckle) * mean**self.power
        return np.divide(variance, expected, out=np.zeros_like(mean), where=mean > 0)

    @property
    def power(self) -> int:
        """The power of the mean that speckle's variance follows: 0, 1 or 2."""
        return POWERS[self.noise_model]

    @property
    def moments(self) -> Moments:
        """How the bit-true model finds the window's sums."""
        return Moments(self.footprint, self.bits, self.stat_bits)

    @property
    def contrast_unit(self) -> float:
        """r is this times `spread / S1**power`."""
        return float(evaluated(self._contrast_unit, self))

    @property
    def _contrast_unit(self) -> Formula:
        return self.moments.unit_under(self.power) / Formula.parameter("speckle")

    @property
    @abstractmethod
    def gain(self) -> Gain:
        """The format of the `gain` register."""

    @property
    @abstractmethod
    def _gain_factor(self) -> Formula:
        """What the `gain` register stands for."""

    @cached_property
    def gain_word(self) -> int:
        """The value of the `gain` register for these parameters."""
        return self.gain.encoded(self._gain_factor).words(self)[0]

    def _gain_register(self, settings: Settings, meaning: str) -> Fixed:
        return gain_register(settings, self.gain, self._gain_factor, meaning)
