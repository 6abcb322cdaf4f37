"""How far two sets of frames are apart."""

import math
from dataclasses import dataclass

import numpy as np

from .frames import Array


@dataclass
class Difference:
    """Running totals, so that a cine is compared a frame at a time."""

    bits: int
    pixels: int = 0
    mismatches: int = 0
    max_abs_error: int = 0
    squared_error: int = 0

    def add(self, actual: Array, expected: Array) -> None:
        """Count in two arrays of whole samples."""
        differs = actual != expected
        errors = actual[differs].astype(np.int64) - expected[differs].astype(np.int64)
        self.pixels += actual.size
        self.mismatches += errors.size
        self.max_abs_error = max(self.max_abs_error, int(np.abs(errors).max(initial=0)))
        self.squared_error += int(errors @ errors)

    @property
    def mismatch_rate(self) -> float:
        return self.mismatches / self.pixels if self.pixels else 0.0

    @property
    def psnr_db(self) -> float | None:
        """Against a peak of `2**bits - 1`. None when there is no error."""
        if not self.squared_error:
            return None
        peak = (1 << self.bits) - 1
        return 10 * math.log10(peak**2 * self.pixels / self.squared_error)


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def ssim(actual: Array, expected: Array, bits: int) -> float | None:
    """scikit-image's structural similarity. None for a frame smaller than its 7x7 window."""
    from skimage.metrics import structural_similarity

    if min(actual.shape) < 7:
        return None
    peak = (1 << bits) - 1
    return float(structural_similarity(actual, expected, data_range=peak))
