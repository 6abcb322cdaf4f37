"""Soft-threshold shrinkage: Loizou and Pattichis (2015), chapter 6, and Finn (2010), 2.4.2.1."""

from dataclasses import dataclass

import numpy as np

from ..filters.parameters import Choice, Real, Whole, grid, parameter
from ..frames import Array
from ..speckle import POWERS, SQRT
from .base import TINY, Yardstick
from .operators import MEDIAN_SIZE, textured

_WAVELETS = ("haar", "sym2", "sym4", "sym8")


@dataclass(frozen=True, kw_only=True)
class Wavelet(Yardstick):
    """On the undecimated transform, with each band's noise measured on that band."""

    name = "wavelet"
    summary = "soft-threshold wavelet shrinkage"
    tuning_grid = grid(threshold=(2, 2.5, 3, 3.5), levels=(4, 5))

    wavelet: str = parameter("haar", Choice(_WAVELETS), "the wavelet")
    levels: int = parameter(4, Whole(1, 5), "scales")
    threshold: float = parameter(3.0, Real(0, 100), "at the finest scale, in standard deviations")
    alpha: float = parameter(0.5, Real(0, 100), "how much less it is at each coarser scale")
    model: str = parameter(SQRT, Choice(tuple(POWERS)), "how the noise follows the local mean")

    def filtered(self, picture: Array) -> Array:
        import pywt

        # The transform wraps around, and needs sides that it can halve at every level.
        block = 1 << self.levels
        margin = pywt.Wavelet(self.wavelet).dec_len * block // 2
        padding = [(margin, margin + -(side + 2 * margin) % block) for side in picture.shape]
        tissue = np.pad(textured(picture), padding)
        scales = pywt.swt2(np.pad(picture, padding, "symmetric"), self.wavelet, self.levels)

        shrunk = []
        for level, (smooth, bands) in zip(range(self.levels, 0, -1), scales, strict=True):
            profile = np.maximum(smooth, TINY) ** (POWERS[self.model] / 2)
            factor = max(self.threshold - self.alpha * (level - 1), 0) / MEDIAN_SIZE
            limits = (factor * np.median(abs(band / profile)[tissue]) * profile for band in bands)
            shrunk.append(
                [b - b.clip(-limit, limit) for b, limit in zip(bands, limits, strict=True)]
            )
        whole = pywt.iswt2([scales[0][0], *map(tuple, shrunk)], self.wavelet)
        return whole[margin:, margin:][: picture.shape[0], : picture.shape[1]]
