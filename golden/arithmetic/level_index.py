"""How a level picks its entry in a table that may have fewer entries than there are levels."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..frames import Array
from .formula import Formula

#: More octaves than this counts make the table longer, and not its mantissa shorter.
_MOST_EXPONENT_BITS = 3


@dataclass(frozen=True)
class LevelIndex:
    """By the level's top bits or, if `floating`, by its exponent and mantissa.

    A square root is steepest near zero, so evenly spaced entries serve dark levels badly. With a
    floating-point index the darkest levels have an entry each, and every octave above has as many.
    """

    bits: int
    table_bits: int
    floating: bool

    @property
    def entries(self) -> int:
        usual, m = 1 << min(self.bits, self.table_bits), self.mantissa_bits
        return usual if m is None else max(usual, self._entries_with(m))

    @property
    def dropped_bits(self) -> int:
        return max(self.bits - self.table_bits, 0)

    @property
    def mantissa_bits(self) -> int | None:
        """The most that `2**table_bits` entries have room for. None if the index is linear."""
        if not (self.floating and self.dropped_bits):
            return None
        fewest = self.table_bits - _MOST_EXPONENT_BITS
        more = range(fewest, self.table_bits)
        return max((m for m in more if self._entries_with(m) <= 2**self.table_bits), default=fewest)

    def _entries_with(self, mantissa_bits: int) -> int:
        return (self.bits - mantissa_bits + 1) << mantissa_bits

    @cached_property
    def spans(self) -> tuple[Array, Array]:
        """The first and the last level that each entry serves. Spare entries lie past the top."""
        return self._span_of(np.arange(self.entries))

    def _span_of(self, entry: Any) -> tuple[Any, Any]:
        if (m := self.mantissa_bits) is None:
            return entry << self.dropped_bits, ((entry + 1) << self.dropped_bits) - 1
        shift = np.maximum((entry >> m) - 1, 0)
        leading = entry - (shift << m)
        return leading << shift, ((leading + 1) << shift) - 1

    @property
    def middle(self) -> Formula:
        """Of the levels that a table's entry serves."""
        first, last = self._span_of(Formula.entry(self.entries))
        return (first + last) / 2

    @cached_property
    def _entry_of_level(self) -> Array:
        return np.searchsorted(self.spans[1], np.arange(1 << self.bits)).astype(np.uint16)

    def __call__(self, levels: Array) -> Array:
        return self._entry_of_level.take(levels) if self.dropped_bits else levels

    def described(self, level: str) -> str:
        if (m := self.mantissa_bits) is not None:
            return f"(s << {m}) + ({level} >> s), where s = max(bit length of {level} - {m + 1}, 0)"
        return f"{level} >> {self.dropped_bits}" if self.dropped_bits else level
