"""The table of thresholds `c * sqrt(speckle * level)`, for filters that average near a level."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from ..arithmetic.formula import Formula
from ..arithmetic.level_index import LevelIndex
from ..datapath.blocks import TableIndex
from ..datapath.settings import Settings
from ..datapath.values import Fixed
from ..datapath.window import FixedWindow
from ..frames import Array
from .bounds import AVERAGES, Bound, NearTies
from .declarations import Setting
from .parameters import Choice, Real, Whole, parameter, top_bits

LINEAR, FLOAT = "linear", "float"

_Levels = TypeVar("_Levels", Fixed, FixedWindow)


def c_parameter() -> Any:
    doc = "threshold in standard deviations: 1 light, 3 heavy"
    return parameter(2.0, Real(0, 1000), doc, run_time=True)


def table_bits_word_length(level: str, default: int = 10) -> Any:
    return top_bits(default, Whole(4, 12), f"bits of the threshold table's index, from the {level}")


def table_index_word_length() -> Any:
    doc = "a wider level's index: its top bits, or its exponent and mantissa"
    return parameter(FLOAT, Choice((LINEAR, FLOAT)), doc, word_length=True, formerly=LINEAR)


def _threshold(c: Any, speckle: Any, level: Any) -> Any:
    return c * np.sqrt(speckle * level)


class ThresholdTable:
    """For a stage that has these parameters. A subclass may override `thresholds`."""

    bits: int
    c: float
    speckle: float | str
    table_bits: int
    table_index: str

    def useful_values(self, word_length: str) -> Sequence[Any]:
        """As for any filter, but a table with an entry for every level has only one index."""
        if word_length == "table_index" and not self.table_shift:
            return (LINEAR,)
        return super().useful_values(word_length)  # type: ignore[misc]

    @property
    def table_shift(self) -> int:
        """How many more bits a level has than the table's index."""
        return self.level_index.dropped_bits

    @cached_property
    def level_index(self) -> LevelIndex:
        """Which entry serves a level. A curve of your own is indexed by the top bits."""
        is_floating = self.table_index == FLOAT and not self._has_own_curve
        return LevelIndex(self.bits, self.table_bits, is_floating)

    @cached_property
    def thresholds(self) -> Array:
        """Differences are whole, so `floor(q)` decides as `q` does.

        An entry that serves several levels holds the threshold of their middle.
        """
        return np.array(self._threshold_word.words(self), np.int32)

    @property
    def _threshold_word(self) -> Formula:
        curve = np.floor(self._threshold_formula(self.level_index.middle))
        return np.minimum(curve, (1 << self.bits) - 1)

    def _threshold_formula(self, level: Formula) -> Formula:
        return _threshold(Formula.parameter("c"), Formula.parameter("speckle"), level)

    @property
    def _has_own_curve(self) -> bool:
        return type(self).thresholds is not ThresholdTable.thresholds

    def _exact_threshold(self, levels: Array) -> Array:
        return _threshold(self.c, float(self.speckle), levels)

    def _looked_up(self, levels: Array) -> Array:
        return self.thresholds.take(self.level_index(levels))

    def _thresholds_of(self, levels: _Levels, settings: Settings) -> _Levels:
        """For a datapath: the table's entry for a level, or for each of a window."""
        index, entry = TableIndex(self.level_index), cast(Any, levels)
        if self.table_shift:
            entry = index.on_each(entry) if isinstance(levels, FixedWindow) else index(entry)
        return settings.look_up("threshold", entry, lambda _: self._threshold_word, bits=self.bits)

    def _threshold_setting(self, level: str) -> Setting:
        doc = f"largest difference kept, by {self.level_index.described(level)}"
        words, formula = tuple(self.thresholds.tolist()), self._threshold_word
        return Setting(
            "threshold", self.bits, words, doc, formula=None if self._has_own_curve else formula
        )

    def _threshold_range(self, levels: Array) -> tuple[Array, Array]:
        """The exact thresholds at each end of the levels that share an entry with these."""
        entries = self.level_index(levels.astype(np.intp))
        first, last = (self._exact_threshold(end).take(entries) for end in self.level_index.spans)
        return first, last

    def _is_near_threshold(self, differences: Array, levels: Array) -> Array:
        """For each pixel, whether levels that share its entry would disagree on a difference."""
        least, most = self._threshold_range(levels)
        return np.any((least < differences) & (differences <= most), axis=-1)

    def _threshold_bound(self, near_ties: NearTies) -> Bound | None:
        if self._has_own_curve:
            return None
        if not self.table_shift:
            return AVERAGES
        reason = "levels share a table entry, whose threshold is up to 0.2% from their own"
        return Bound(0, 0.01, reason, near_ties=near_ties)
