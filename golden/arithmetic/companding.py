"""The three scales of `exchange` in whole numbers: samples, their powers, and their roots."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..frames import Array, round_half_up
from .curves import Curve, knots
from .formula import Formula

#: Added to each sample, in 8-bit levels, so that the root is not infinitely steep at black.
PEDESTAL = 4
#: Fraction bits of the output before it is rounded.
OUTPUT_FRACTION = 3
#: A root's square is short of a sample by one part in 2**this, which leaves the pedestal room.
HEADROOM_SHIFT = 5
#: Sixteen times the power has twice the root, so one table serves for every hexadecimal digit.
DIGIT_BITS = 4


@dataclass(frozen=True)
class Compander:
    """Converts between the scales.

    Attributes:
        bits: The width of a sample.
        power_bits: The width of `(sample + pedestal)**2`.
        root_bits: The width of `sqrt(sample + pedestal)`.
        lookup_bits: The bits of a power that decide its root, from its leading digit on.
        table_bits: How many of those pick a table entry. The others interpolate.
    """

    bits: int
    power_bits: int
    root_bits: int
    lookup_bits: int
    table_bits: int

    @property
    def widening(self) -> int:
        """Narrow samples are shifted up to 8 bits, so that the pedestal is a whole number."""
        return max(8 - self.bits, 0)

    @property
    def pedestal(self) -> int:
        """In the steps of a widened sample."""
        return PEDESTAL << max(self.bits - 8, 0)

    @property
    def power_shift(self) -> int:
        """The low bits of the exact square that a power leaves out."""
        return 2 * (self.bits + self.widening) + 1 - self.power_bits

    @property
    def power_unit(self) -> float:
        """The word that stands for `(level + pedestal)**2 / 2 = 1`, in 8-bit levels."""
        return 2.0 ** (self.power_bits - 16)

    @property
    def root_unit(self) -> float:
        """The word that stands for `sqrt(level + pedestal) = 1`, in 8-bit levels."""
        return 2.0 ** (self.root_bits - 4) / (1 + 2.0**-HEADROOM_SHIFT) ** 0.5

    @property
    def most_digits(self) -> int:
        """The most leading zero digits that a power is shifted by."""
        return (self.power_bits - 1) // DIGIT_BITS

    @property
    def square_shift(self) -> int:
        """The low bits of a root's square that the output leaves out."""
        return 2 * self.root_bits - self.bits - OUTPUT_FRACTION

    @property
    def offset_bits(self) -> int:
        """The width of the output's offset, which is in two's complement."""
        return self.bits + OUTPUT_FRACTION + 1

    @cached_property
    def root_curve(self) -> Curve:
        """The root of a power whose leading digit is at the top.

        It has a bit more than a root, which only powers that were shifted up can set.
        """
        powers = knots(self.lookup_bits, self.table_bits) * 2**16
        roots = round_half_up(self.root_unit * (2 * powers) ** 0.25)
        return Curve.through(roots, self.lookup_bits)

    def powers(self, samples: Array) -> Array:
        raised = (samples.astype(np.int64) << self.widening) + self.pedestal
        return ((raised * raised) >> self.power_shift).astype(np.int32)

    def roots(self, powers: Array) -> Array:
        zero_digits = np.zeros_like(powers)
        for count in range(1, self.most_digits + 1):
            zero_digits += powers < (1 << (self.power_bits - DIGIT_BITS * count))
        leading = (powers << (DIGIT_BITS * zero_digits)) >> (self.power_bits - self.lookup_bits)
        curve = self.root_curve
        return (curve(leading) >> (curve.fine_bits + zero_digits)).astype(np.int32)

    def offset(self, added: Formula) -> Formula:
        """What `samples` subtracts, to take out the pedestal, add `added` levels and round."""
        level = 2.0 ** (self.bits - 8 + OUTPUT_FRACTION)
        # Two truncations lose a step between them.
        word = np.rint((PEDESTAL - added) * level) - (1 << (OUTPUT_FRACTION - 1)) - 1
        most = 1 << (self.offset_bits - 1)
        return np.minimum(np.maximum(word, -most), most - 1)

    def samples(self, roots: Array, offset: int) -> Array:
        square = (roots.astype(np.int64) ** 2) >> self.square_shift
        level = (square + (square >> HEADROOM_SHIFT) - offset) >> OUTPUT_FRACTION
        return level.clip(0, (1 << self.bits) - 1)
