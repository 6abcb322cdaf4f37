"""Whether gentle slopes come out as flat patches with steps between them."""

import numpy as np

from ..frames import Array

#: A gentle slope, in shares of full scale for each pixel.
_FLATTEST, _STEEPEST = 0.02 / 256, 1.5 / 256
#: It has nothing steeper within this many pixels, nor the picture's border.
_MARGIN = 8
_FEWEST_PIXELS = 4096
_STEEP_SHARE = 0.1


class GentleSlopes:
    """The places where a truth is neither flat nor near an edge."""

    def __init__(self, truth: Array, bits: int) -> None:
        from scipy.ndimage import maximum_filter

        slope = _slope(truth) / (1 << bits)
        nearby = maximum_filter(slope, 2 * _MARGIN + 1, mode="constant", cval=1)
        self._where = (slope > _FLATTEST) & (nearby < _STEEPEST)

    def staircase(self, picture: Array) -> float | None:
        """The share of all the slope there that its steepest tenth of the pixels holds.

        It is about 0.2 for a blur, and nears 1 for flat patches. None if there is too little slope.
        """
        slopes = np.sort(_slope(picture)[self._where])
        if len(slopes) < _FEWEST_PIXELS or not slopes.any():
            return None
        return float(slopes[-round(_STEEP_SHARE * len(slopes)) :].sum() / slopes.sum())


def _slope(picture: Array) -> Array:
    from scipy.ndimage import gaussian_gradient_magnitude

    return gaussian_gradient_magnitude(picture, 1, mode="nearest")
