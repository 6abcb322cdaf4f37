"""The detector's low-pass filter, which averages pairs of samples and so needs no multiplier."""

from functools import cache

import numpy as np

from ...frames import Array

#: The widest pair, as a share of the span. It makes the filter's standard deviation half the span.
_WIDEST_PAIR = 0.6
#: Each pair puts nulls in the stop band. So many keep it 40 dB down.
_PAIRS_IN_AN_OCTAVE = 3


@cache
def pair_offsets(span: int) -> tuple[int, ...]:
    """For each step of the filter, where a sample's partner lies. They add up to no delay."""
    ladder = (_WIDEST_PAIR * span * 2 ** (-step / _PAIRS_IN_AN_OCTAVE) for step in range(span * 3))
    distances = [int(each + 0.5) for each in ladder if each >= 0.5]
    distances += [1] * (sum(distances) % 2)
    offsets: list[int] = []
    for distance in distances:
        offsets.append(distance if sum(offsets) <= 0 else -distance)
    return tuple(offsets)


def partners(lines: Array, offset: int) -> Array:
    """For each sample, the one so much further along its line, or 0 beyond the line's ends."""
    reach, length = abs(offset), lines.shape[-1]
    padded = np.pad(lines, [(0, 0)] * (lines.ndim - 1) + [(reach, reach)])
    return padded[..., reach + offset : reach + offset + length]


def low_pass_gain(span: int, frequency: Array | float) -> Array:
    """The filter's response, at a share of the sample rate."""
    return np.prod([np.cos(np.pi * offset * frequency) for offset in pair_offsets(span)], axis=0)
