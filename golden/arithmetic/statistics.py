"""Local statistics in integers, and the run-time gain that scales them."""

import math
from dataclasses import dataclass

import numpy as np

from ..frames import Array, Size
from .formula import Formula


def widened(values: Array, spare_bits: int) -> Array:
    """`values` in a type with that many bits to spare: Python's own, if deep samples need it."""
    return values.astype(object) if int(values.max()).bit_length() + spare_bits > 62 else values


def fraction(dividend: Array, divisor: Array, bits: int) -> Array:
    """`dividend / divisor`, rounded down to `bits` fraction bits; all ones from 1 up."""
    quotient = (widened(dividend, bits) << bits) // np.maximum(divisor, 1)
    return np.where(dividend < divisor, quotient, (1 << bits) - 1).astype(np.int64)


def box_sums(strip: Array, window: Size) -> Array:
    """The sum over each whole window of a strip, in the strip's own type."""
    rows, columns = strip.shape[0] - window.height + 1, strip.shape[1] - window.width + 1
    down = strip[:rows].copy()
    for y in range(1, window.height):
        down += strip[y : y + rows]
    total = down[:, :columns].copy()
    for x in range(1, window.width):
        total += down[:, x : x + columns]
    return total


@dataclass(frozen=True)
class Moments:
    """Exact sums over a window of N samples, each cut to its top `stat_bits`.

    Words are sized for the worst case, so nothing saturates.
    """

    window: Size
    bits: int
    stat_bits: int

    @property
    def dropped_bits(self) -> int:
        return max(self.bits - self.stat_bits, 0)

    @property
    def largest_sample(self) -> int:
        return (1 << (self.bits - self.dropped_bits)) - 1

    @property
    def largest_spread(self) -> int:
        """`N*S2 - S1**2` peaks when half the samples are 0 and half the largest."""
        return self.window.area**2 // 4 * self.largest_sample**2

    def largest_level(self, power: int) -> int:
        """The most that `S1**power` can be."""
        return (self.window.area * self.largest_sample) ** power

    def unit_under(self, power: int) -> float:
        """The variance/mean**power, in the data's own units, where spread equals `S1**power`."""
        return (2.0**self.dropped_bits / self.window.area) ** (2 - power)

    def moments(self, strip: Array) -> tuple[Array, Array, Array]:
        """S1, S2 and the spread, `N*S2 - S1**2`."""
        narrow = self.window.area * self.largest_sample**2 < (1 << 31)
        samples: Array = (strip >> self.dropped_bits).astype(np.int32 if narrow else np.int64)
        total = box_sums(samples, self.window).astype(np.int64)
        squares = box_sums(samples * samples, self.window).astype(np.int64)
        return total, squares, self.window.area * squares - total * total


@dataclass(frozen=True)
class LocalRatio(Moments):
    """`floor(2**fraction_bits * spread / S1)`, which is N times variance/mean; 0 where S1 is."""

    fraction_bits: int

    @property
    def largest_whole(self) -> int:
        """The quotient, less its fraction, peaks at one bright sample on black."""
        return (self.window.area - 1) * self.largest_sample

    @property
    def unit(self) -> float:
        """The variance/mean, in the data's own units, that one step of the result stands for."""
        return self.unit_under(1) / 2**self.fraction_bits


@dataclass(frozen=True)
class Gain:
    """Multiplies by a run-time factor held as a mantissa and a shift, rounds and saturates.

    So the factor keeps `mantissa_bits` significant bits whatever its size. The register word is
    `shift << 24 | mantissa`, and the factor `mantissa * 2**(headroom - 1 - shift)`.
    """

    SHIFT_AT = 24

    mantissa_bits: int
    result_bits: int
    to_nearest: bool
    shift_bits: int = 6

    @classmethod
    def between(
        cls, value_bits: int, mantissa_bits: int, result_bits: int, *, to_nearest: bool
    ) -> "Gain":
        """One whose shift reaches every factor that can give more than 0."""
        longest = value_bits + max(mantissa_bits, result_bits + 2)
        return cls(mantissa_bits, result_bits, to_nearest, longest.bit_length())

    @property
    def word_bits(self) -> int:
        return self.SHIFT_AT + self.shift_bits

    @property
    def largest(self) -> int:
        return (1 << self.result_bits) - 1

    @property
    def layout(self) -> str:
        return f"shift << {self.SHIFT_AT} | {self.mantissa_bits}-bit mantissa"

    @property
    def headroom(self) -> int:
        """A fixed shift to the left, with which the largest factor saturates any input but 0."""
        return max(self.result_bits + 2 - self.mantissa_bits, 0)

    def encode(self, factor: float) -> int:
        fraction, exponent = math.frexp(factor)
        mantissa = math.floor(math.ldexp(fraction, self.mantissa_bits) + 0.5)
        if mantissa >> self.mantissa_bits:
            mantissa, exponent = mantissa >> 1, exponent + 1
        shift = self.headroom - 1 + self.mantissa_bits - exponent
        if not mantissa or (shift >> self.shift_bits) > 0:
            return 0
        return (max(shift, 0) << self.SHIFT_AT) | mantissa

    def encoded(self, factor: Formula) -> Formula:
        """`encode`, as a step of a formula."""
        return Formula("gain_word", factor, detail=self)

    def __call__(self, values: Array, word: int) -> Array:
        shift, mantissa = divmod(word, 1 << self.SHIFT_AT)
        values = widened(values, mantissa.bit_length() + self.headroom)
        halves = ((values * mantissa) << self.headroom) >> shift
        return np.minimum((halves + self.to_nearest) >> 1, self.largest).astype(
            np.int64, copy=False
        )
