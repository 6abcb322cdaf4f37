"""Smooth functions of a fraction, from a table."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..frames import Array
from .formula import Formula


def knots(input_bits: int, table_bits: int) -> Array:
    """The fractions at which a curve is tabulated: one for each entry, and one to end the last.

    An input is rounded down, so it stands for the middle of its step.
    """
    return _knot(np.arange((1 << min(input_bits, table_bits)) + 1), input_bits, table_bits)


def _knot(entry: Any, input_bits: int, table_bits: int) -> Any:
    fine_bits = max(input_bits - table_bits, 0)
    return np.minimum(((entry << fine_bits) + 0.5) / (1 << input_bits), 1)


def _packed(values: Any, slopes: Any, value_bits: int, slope_bits: int) -> Any:
    return ((slopes % (1 << slope_bits)) << value_bits) + values if slope_bits else values


@dataclass(frozen=True, eq=False)
class Curve:
    """The input's top bits pick an entry, and any `fine_bits` below them interpolate from it.

    Interpolation is exact, so the result has `fine_bits` more fraction bits than an entry.
    """

    values: Array
    slopes: Array
    value_bits: int
    slope_bits: int
    fine_bits: int

    @classmethod
    def through(cls, levels: Array, input_bits: int) -> "Curve":
        """`levels` are whole numbers at the `knots`."""
        values, slopes = levels[:-1].astype(np.int64), np.diff(levels).astype(np.int64)
        fine_bits = input_bits - (len(values) - 1).bit_length()
        value_bits = max(int(levels.max()).bit_length(), 1)
        if not fine_bits:
            return cls(values, 0 * slopes, value_bits, 0, 0)
        return cls(
            values, slopes, value_bits, int(np.abs(slopes).max()).bit_length() + 1, fine_bits
        )

    @property
    def index_bits(self) -> int:
        return (len(self.values) - 1).bit_length()

    @property
    def word_bits(self) -> int:
        return self.value_bits + self.slope_bits

    @property
    def words(self) -> tuple[int, ...]:
        """Each value, below the two's-complement step to the next."""
        return tuple(_packed(self.values, self.slopes, self.value_bits, self.slope_bits).tolist())

    def __call__(self, inputs: Array) -> Array:
        if not self.fine_bits:
            return self.values.take(inputs)
        entry, fine = np.divmod(inputs, 1 << self.fine_bits)
        return (self.values.take(entry) << self.fine_bits) + self.slopes.take(entry) * fine


class CurveFormula:
    """A curve that run-time parameters change, in a table whose words have a fixed layout.

    `level` gives a whole number for a fraction from 0 to 1. `word` is the table's formula: a value,
    below the two's-complement step to the next if there are `fine_bits` to interpolate by.
    """

    def __init__(
        self,
        level: Callable[[Formula], Formula],
        input_bits: int,
        table_bits: int,
        value_bits: int,
        slope_bits: int,
    ) -> None:
        self.index_bits, self.fine_bits = (
            min(input_bits, table_bits),
            max(input_bits - table_bits, 0),
        )
        self.value_bits, self.slope_bits = value_bits, slope_bits if self.fine_bits else 0
        entry, steepest = Formula.entry(1 << self.index_bits), 1 << (slope_bits - 1)
        here, after = (level(_knot(at, input_bits, table_bits)) for at in (entry, entry + 1))
        slope = np.minimum(np.maximum(after - here, -steepest), steepest - 1)
        self.word: Formula = _packed(here, slope, self.value_bits, self.slope_bits)
