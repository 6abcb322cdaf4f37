"""Smooth functions of a fraction, from a table."""

from dataclasses import dataclass

import numpy as np

from ..frames import Array


def knots(input_bits: int, table_bits: int) -> Array:
    """The fractions at which a curve is tabulated: one for each entry, and one to end the last.

    An input is rounded down, so it stands for the middle of its step.
    """
    fine_bits = max(input_bits - table_bits, 0)
    starts = np.arange(0, (1 << input_bits) + 1, 1 << fine_bits)
    return np.minimum((starts + 0.5) / (1 << input_bits), 1)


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
    def through(
        cls, levels: Array, input_bits: int, room: tuple[int, int] | None = None
    ) -> "Curve":
        """`levels` are whole numbers at the `knots`.

        `room` fixes the bits of a value and of a slope, for a table that can be rewritten.
        """
        values, slopes = levels[:-1].astype(np.int64), np.diff(levels).astype(np.int64)
        fine_bits = input_bits - (len(values) - 1).bit_length()
        value_bits, slope_bits = room or (
            max(int(levels.max()).bit_length(), 1),
            int(np.abs(slopes).max()).bit_length() + 1,
        )
        if not fine_bits:
            return cls(values, 0 * slopes, value_bits, 0, 0)
        steepest = 1 << (slope_bits - 1)
        return cls(values, slopes.clip(-steepest, steepest - 1), value_bits, slope_bits, fine_bits)

    @property
    def word_bits(self) -> int:
        return self.value_bits + self.slope_bits

    @property
    def words(self) -> tuple[int, ...]:
        """Each value, below the two's-complement step to the next."""
        return tuple(
            (((self.slopes % (1 << self.slope_bits)) << self.value_bits) | self.values).tolist()
        )

    def __call__(self, inputs: Array) -> Array:
        if not self.fine_bits:
            return self.values.take(inputs)
        entry, fine = np.divmod(inputs, 1 << self.fine_bits)
        return (self.values.take(entry) << self.fine_bits) + self.slopes.take(entry) * fine
