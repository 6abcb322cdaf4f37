"""Mallat and Zhong's undecimated wavelet transform, whose details are gradients at each scale."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..filters.parameters import FLAG, Whole, parameter
from ..frames import Array
from .base import Yardstick
from .operators import textured


class Dyadic:
    """A picture, mirrored beyond its edges, as `details` that may be changed and put together.

    Attributes:
        details: `(levels, 2, rows, columns)`: finest first, across and then down.
        tissue: Where the picture itself lies in those, less its flat parts.
    """

    def __init__(self, picture: Array, levels: int) -> None:
        from scipy.fft import next_fast_len

        margin = 2 << levels
        padding = [
            (margin, next_fast_len(n + 2 * margin, True) - n - margin) for n in picture.shape
        ]
        self._inside = tuple(slice(margin, margin + side) for side in picture.shape)
        self.picture = np.pad(picture, padding, "symmetric")
        self.tissue = np.pad(textured(picture), padding)
        rows, columns = self.picture.shape
        self._angles = (
            2 * np.pi * np.fft.rfftfreq(columns),
            2 * np.pi * np.fft.fftfreq(rows)[:, None],
        )

        self._smooth, details = np.fft.rfft2(self.picture), []
        for level in range(levels):
            (low_x, high_x), (low_y, high_y) = self._filters(level)
            details.append([self._inverse(self._smooth * high) for high in (high_x, high_y)])
            self._smooth = self._smooth * low_x * low_y
        self.details: Array = np.array(details)

    def rebuilt(self) -> Array:
        whole = self._smooth
        for level in reversed(range(len(self.details))):
            (low_x, _), (low_y, _) = filters = self._filters(level)
            undo_x, undo_y = (
                np.divide(1 - low**2, high, out=np.zeros_like(high), where=abs(high) > 1e-9)
                for low, high in filters
            )
            across, down = np.fft.rfft2(self.details[level])
            whole = whole * low_x * low_y
            whole += across * undo_x * (1 + low_y**2) / 2 + down * undo_y * (1 + low_x**2) / 2
        return self._inverse(whole)[self._inside]

    def _filters(self, level: int) -> list[tuple[Array, Array]]:
        """The low-pass and the high-pass, across and then down."""
        halves = [angle * 2**level / 2 for angle in self._angles]
        # The finest difference lies between two pixels.
        return [
            (abs(np.cos(half)) ** 3, 2j * np.sin(half) * np.exp(-1j * half * (level == 0)))
            for half in halves
        ]

    def _inverse(self, spectrum: Array) -> Array:
        return np.fft.irfft2(spectrum, self.picture.shape)


def levels_parameter(default: int) -> Any:
    return parameter(default, Whole(1, 5), "scales")


@dataclass(frozen=True, kw_only=True)
class ForEnvelopes(Yardstick):
    """One that its authors apply to a logarithm, in which an envelope's speckle is additive."""

    log: bool = parameter(False, FLAG, "take the logarithm first, as suits an envelope")

    def in_logarithm(self, picture: Array, filtered: Callable[[Array], Array]) -> Array:
        if not self.log:
            return filtered(picture)
        result = np.expm1(filtered(np.log1p(picture)))
        # A mean of logarithms lies below the logarithm of the mean.
        return result * (picture.sum() / result.sum() if result.sum() > 0 else 1)
