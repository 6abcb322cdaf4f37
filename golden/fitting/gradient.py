"""The float model of `exchange` with its gradient, compiled by Numba.

The adjoint is written out, because a pass is a recurrence down the lines, on which automatic
differentiation is many times slower.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from ..arithmetic.companding import PEDESTAL
from ..arithmetic.flux import Pass
from ..filters.exchange.reference import POWER_PASSES
from ..frames import Array


class Gradient(NamedTuple):
    """Of a loss, by each pass's threshold and by its two slopes."""

    thresholds: Array
    rises: Array
    falls: Array


class Cascade:
    """One picture on its way through the passes, and a loss's gradient on its way back.

    `rises` and `falls` are the slopes themselves, which need not be powers of two.
    """

    def __init__(self, passes: Sequence[Pass], rises: Array, falls: Array) -> None:
        self._offsets = [(step.dy, step.dx) for step in passes]
        self._rises, self._falls = rises.astype(np.float32), falls.astype(np.float32)
        self._differences = np.zeros(0, np.float32)

    def forward(self, levels: Array, thresholds: Array) -> Array:
        """As `exchange.reference.filtered`, in single precision."""
        shape = (len(self._offsets), *levels.shape)
        if self._differences.shape != shape:
            self._differences = np.zeros(shape, np.float32)
        self._thresholds = thresholds.astype(np.float32)
        v = (levels.astype(np.float32) + PEDESTAL) ** 2 / 2
        for index in range(len(self._offsets)):
            if index == POWER_PASSES:
                self._first_roots = np.sqrt(np.sqrt(2 * v))
                v = self._first_roots.copy()
            _forward(v, *self._arguments(index))
        self._last_roots = v
        return v * v - PEDESTAL

    def backward(self, by_output: Array) -> Gradient:
        """From the gradient by each pixel of the last `forward`'s result."""
        by_word = (by_output * 2 * self._last_roots).astype(np.float32)
        sums = np.zeros((len(self._offsets), 3))
        for index in reversed(range(len(self._offsets))):
            sums[index] = _backward(by_word, *self._arguments(index))
            if index == POWER_PASSES:
                by_word /= 2 * self._first_roots * self._first_roots * self._first_roots
        return Gradient(*sums.T)

    def _arguments(self, index: int) -> tuple[Any, ...]:
        curve = self._thresholds[index], self._rises[index], self._falls[index]
        return self._differences[index], *self._offsets[index], *curve


@njit(fastmath=True, inline="always")
def _partners(words: Array, line: int, dy: int, dx: int) -> tuple[Array, Array]:
    """The new pixels of a line that have partners, and those."""
    pairs = max(words.shape[1] - abs(dx), 0)
    new_start, old_start = max(dx, 0), max(-dx, 0)
    return words[line, new_start : new_start + pairs], words[
        line - dy, old_start : old_start + pairs
    ]


@njit(fastmath=True, inline="always")
def _move(new: Array, old: Array, amounts: Array) -> None:
    # Two loops, because the pixels overlap in a pass along the line.
    for x in range(len(new)):
        new[x] -= amounts[x]
    for x in range(len(new)):
        old[x] += amounts[x]


@njit(fastmath=True)
def _forward(
    words: Array, differences: Array, dy: int, dx: int, threshold: float, rise: float, fall: float
) -> None:
    fluxes, zero = np.empty(words.shape[1], np.float32), np.float32(0)
    for line in range(dy, len(words)):
        new, old = _partners(words, line, dy, dx)
        seen = differences[line]
        for x in range(len(new)):
            seen[x] = new[x] - old[x]
        for x in range(len(new)):
            limit = max(threshold - abs(seen[x]) * fall, zero)
            fluxes[x] = min(max(seen[x] * rise, -limit), limit)
        _move(new, old, fluxes)


@njit(fastmath=True)
def _backward(
    by_word: Array, differences: Array, dy: int, dx: int, threshold: float, rise: float, fall: float
) -> tuple[Any, Any, Any]:
    amounts, zero = np.empty(by_word.shape[1], np.float32), np.float32(0)
    by_threshold = by_rise = by_fall = zero
    for line in range(len(by_word) - 1, dy - 1, -1):
        new, old = _partners(by_word, line, dy, dx)
        seen = differences[line]
        for x in range(len(new)):
            amounts[x] = old[x] - new[x]
        for x in range(len(new)):
            e, by_flux = seen[x], amounts[x]
            limit = threshold - abs(e) * fall
            is_rising = abs(e) * rise < limit
            rising = by_flux if is_rising else zero
            falling = by_flux if (limit > 0) & ~is_rising else zero
            by_threshold += falling if e > 0 else -falling
            by_rise += rising * e
            by_fall -= falling * e
            amounts[x] = falling * fall - rising * rise
        _move(new, old, amounts)
    return by_threshold, by_rise, by_fall
