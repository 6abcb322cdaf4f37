"""The bit-true model of the speckle meter: `speckle=auto`, cut down to what a stream allows."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .frames import Array
from .speckle import POWERS, SQRT

#: A block's side, and how far apart along the line the measured ones are.
SIDE, PITCH = 8, 32
#: A block with more equal neighbours along its lines is drawn, not scanned.
MOST_REPEATS = 30
LEVELS, LEVELS_PER_OCTAVE = 128, 8
#: The median is taken again so many times, of the blocks within so many levels of the last one.
ROUNDS, TRIM_LEVELS = 4, 12
#: A logarithm has this many fraction bits, which come from as many of the number's.
LOG_FRACTION = 5
_MOST_BITS = 12


class Reading(NamedTuple):
    """The median `level` of a frame's blocks, and how many `blocks` looked like tissue."""

    level: int
    blocks: int

    @property
    def word(self) -> int:
        """As the `meter` status word has it."""
        return (self.blocks << 8) | self.level


@dataclass(frozen=True)
class Meter:
    """Measures a frame's speckle as the `--meter` block does.

    It takes the last 8 of every 32 pixels along the line, in blocks of 8 lines from the ninth on.
    It leaves out blocks that are dark, flat or drawn, and finds the median of the others'
    statistic on a logarithmic scale. Blocks far from that are edges or text, so it looks again
    without them.

    Attributes:
        bits: The width of a sample.
        model: The noise model, which says what the statistic is.
    """

    bits: int
    model: str = SQRT

    @property
    def dropped_bits(self) -> int:
        """The low bits of a sample that it ignores."""
        return max(self.bits - _MOST_BITS, 0)

    @property
    def least_sum(self) -> int:
        """A block with less is darker than a sixteenth of full scale."""
        return SIDE**2 << (self.bits - self.dropped_bits - 4)

    @property
    def lowest_octave(self) -> int:
        """Level 0 starts at a speckle of two to this power."""
        return (self.bits - 8) * (2 - POWERS[self.model]) + (-4, -8, -14)[POWERS[self.model]]

    @property
    def origin(self) -> int:
        """`log(spread) - power * log(sum)` at the start of level 0."""
        unit = (2 - POWERS[self.model]) * (self.dropped_bits - 2 * int(math.log2(SIDE)))
        return (self.lowest_octave - unit) << LOG_FRACTION

    def read(self, frame: Array) -> Reading:
        """What the block reports after `frame`, which is in stream order."""
        rows, columns = len(frame) // SIDE, frame.shape[1] // PITCH
        samples = frame[: rows * SIDE, : columns * PITCH].astype(np.int64) >> self.dropped_bits
        blocks = samples.reshape(rows, SIDE, columns, PITCH)[1:, :, :, -SIDE:]
        total = blocks.sum(axis=(1, 3))
        spread = SIDE**2 * (blocks**2).sum(axis=(1, 3)) - total**2
        repeats = (blocks[..., 1:] == blocks[..., :-1]).sum(axis=(1, 3))
        is_tissue = (total >= self.least_sum) & (repeats <= MOST_REPEATS)
        if not is_tissue.any():
            return Reading(0, 0)
        ratio = _log(spread[is_tissue]) - POWERS[self.model] * _log(total[is_tissue])
        levels = ((ratio - self.origin) * LEVELS_PER_OCTAVE >> LOG_FRACTION).clip(0, LEVELS - 1)
        near = ordered = np.sort(levels)
        for _ in range(ROUNDS):
            near = ordered[np.abs(ordered - near[len(near) // 2]) <= TRIM_LEVELS]
        return Reading(int(near[len(near) // 2]), len(levels))

    def speckle(self, level: int) -> float:
        """The value for `speckle` that a level stands for."""
        return 2 ** (self.lowest_octave + (level + 0.5) / LEVELS_PER_OCTAVE)


def log_of_mantissa(mantissa: int) -> int:
    """For the `LOG_FRACTION` bits after a leading 1. They stand for the middle of their step."""
    steps = 1 << LOG_FRACTION
    return int(steps * math.log2(1 + (mantissa + 0.5) / steps))


def _log(values: Array) -> Array:
    exponents = np.frexp(values)[1].astype(np.int64) - 1
    mantissas = ((values << LOG_FRACTION) >> exponents) - (1 << LOG_FRACTION)
    table = np.array([log_of_mantissa(each) for each in range(1 << LOG_FRACTION)])
    return (exponents << LOG_FRACTION) + table[mantissas]
