"""One pass of `exchange` in whole numbers: brightness moves between pairs of pixels."""

from typing import NamedTuple

import numpy as np

from ..frames import Array


class Pass(NamedTuple):
    """Pairs each pixel with the one `dy` lines above it and `dx` pixels to its left.

    The flux between them grows as their difference over `2**rise`, until it meets a limit that
    falls from the pass's threshold as their difference over `2**fall`.
    """

    dy: int
    dx: int
    rise: int
    fall: int

    def columns(self, width: int) -> tuple[slice, slice]:
        """The columns of the new pixels that have a partner, and those of their partners."""
        pairs = max(width - abs(self.dx), 0)
        left, right = slice(0, pairs), slice(width - pairs, width)
        return (right, left) if self.dx >= 0 else (left, right)

    def threshold_bits(self, word_bits: int) -> int:
        """A threshold that fills this many bits limits no flux between words of `word_bits`."""
        return word_bits + 1 - min(self.rise, self.fall)


def flux(difference: Array, step: Pass, threshold: int) -> Array:
    """What the new pixel gives to the old one, for `difference = new - old` as int32."""
    # The ones' complement is a step short for negative differences, but needs no adder.
    magnitude = difference ^ (difference >> 31)
    # Likewise this takes off up to a step too much, which the threshold's word makes up for.
    limit = np.maximum(threshold + ~(magnitude >> step.fall), 0)
    rounded = (difference + (1 << (step.rise - 1))) >> step.rise
    return np.minimum(np.maximum(rounded, -limit), limit)


def exchange_in_place(words: Array, step: Pass, threshold: int) -> None:
    """Apply a pass to a frame of int32."""
    new_columns, old_columns = step.columns(words.shape[1])
    news, olds = words[step.dy :, new_columns], words[:, old_columns]
    if not news.size:
        return
    # Any `dy` lines in a row depend only on those before them, and so can be done at once.
    lines = step.dy or len(words)
    for top in range(0, len(news), lines):
        new = news[top : top + lines]
        old = olds[top : top + len(new)]
        moved = flux(new - old, step, threshold)
        new -= moved
        old += moved
