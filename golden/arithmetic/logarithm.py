"""A logarithm to base 2: the top bit's place, the bits below it, and a small correction."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..frames import Array, round_half_up

#: The correction changes slowly, so it needs an index of so many bits fewer than the result.
_SPARED_BITS = 4


@dataclass(frozen=True)
class Log2:
    """With `fraction_bits`. Its value for 0 is that for 1."""

    fraction_bits: int

    @property
    def index_bits(self) -> int:
        return self.fraction_bits - _SPARED_BITS

    @property
    def most_error(self) -> float:
        """Half a step of the index at the correction's steepest, and two roundings."""
        return 0.5 ** (self.index_bits + 2) + 2 / 2**self.fraction_bits

    @cached_property
    def corrections(self) -> Array:
        """`log2(1 + m) - m`, at the middle of each step of m."""
        m = (np.arange(1 << self.index_bits) + 0.5) / (1 << self.index_bits)
        return round_half_up((np.log2(1 + m) - m) * 2**self.fraction_bits).astype(np.int64)

    def bias(self, bits: int) -> int:
        """What the core adds to the logarithm of a word of so many `bits`, to save a subtractor."""
        return ((1 << (bits - 1).bit_length()) - bits) << self.fraction_bits

    def __call__(self, values: Array) -> Array:
        half, exponent = np.frexp(np.maximum(values, 1), signature="d->di")
        mantissa = np.ldexp(2 * half - 1, self.fraction_bits).astype(np.int64)
        whole = (exponent.astype(np.int64) - 1) << self.fraction_bits
        return whole + mantissa + self.corrections[mantissa >> _SPARED_BITS]
