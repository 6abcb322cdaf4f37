"""The blocks of `lsminsc`'s datapath, which rank 3x3 blocks and pick the most uniform."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arithmetic.logarithm import Log2
from ..arithmetic.positions import offsets, samples_at
from ..arithmetic.statistics import box_sums
from ..datapath.blocks import Block
from ..datapath.values import Fixed
from ..frames import Array, Size

BLOCK = Size(3, 3)


@dataclass(frozen=True)
class IndexRank(Block):
    """`log2(spread / s1**power)` plus a constant that keeps it above 0; and 0 for a flat block."""

    is_bounded = True

    log2: Log2
    power: int
    spread_bits: int
    s1_bits: int

    @property
    def bits(self) -> int:
        """The width of the difference of the logarithms, with its sign."""
        most = max(self.spread_bits, self.power * self.s1_bits)
        return most.bit_length() + self.log2.fraction_bits + 2

    def limits(self, *operands: Fixed) -> tuple[int, int, int]:
        return 0, (1 << self.bits) - 1, 0

    def model(self, size: Size, *words: Any) -> Array:
        spread, s1 = words
        bias = self.log2.bias(self.spread_bits) - self.power * self.log2.bias(self.s1_bits)
        index = self.log2(spread) - self.power * self.log2(s1)
        return np.where(spread, index + (bias + (1 << (self.bits - 1))), 0)


@dataclass(frozen=True)
class LeastBlockSum(Block):
    """The sum of the block whose rank is least, or the first such. The ranks follow the window."""

    is_bounded = True

    def limits(self, *operands: Fixed) -> tuple[int, int, int]:
        return 0, BLOCK.area * int(operands[0].high), 0

    def model(self, size: Size, *words: Any) -> Array:
        strip, *ranks = words
        sums = box_sums(strip.astype(np.int32), BLOCK)
        totals = [samples_at(sums, BLOCK, at) for at in offsets(BLOCK)]
        least, chosen = ranks[0], totals[0]
        for rank, total in zip(ranks[1:], totals[1:], strict=True):
            chosen, least = np.where(rank < least, total, chosen), np.minimum(rank, least)
        return chosen
