"""How wide edges come out."""

import numpy as np

from ..frames import Array

#: A profile is sampled at these distances from its edge, in pixels.
_ACROSS = np.linspace(-8, 8, 65)
#: On a clean step, the truth goes up and down by at most this many times its net rise.
_CLEAN = 1.3
#: On a sharp one, it makes this share of the rise within so many pixels of the edge.
_SHARP_SHARE, _SHARP_REACH = 0.85, 2.5
_FEWEST = 50


class Steps:
    """The places where a truth steps from one level to another, with no other edge nearby."""

    def __init__(self, truth: Array, edges: Array) -> None:
        from scipy.ndimage import gaussian_filter

        places = np.argwhere(edges).T
        slope = np.array([gaussian_filter(truth, 1.5, order)[edges] for order in ((1, 0), (0, 1))])
        uphill = slope / np.maximum(np.hypot(*slope), 1e-9)
        self._samples = places[..., np.newaxis] + uphill[..., np.newaxis] * _ACROSS
        profiles = self._profiles(truth)
        rise = profiles[:, -1] - profiles[:, 0]
        is_clean = abs(np.diff(profiles)).sum(1) < _CLEAN * rise
        is_sharp = np.ptp(profiles[:, abs(_ACROSS) <= _SHARP_REACH], axis=1) > _SHARP_SHARE * rise
        self._samples = self._samples[:, is_clean & is_sharp]

    def width(self, picture: Array) -> float | None:
        """The pixels in which the mean profile goes from 10% to 90% of its rise.

        Averaging comes first, so that noise does not count. None if there are too few steps.
        """
        if self._samples.shape[1] < _FEWEST:
            return None
        profile = np.maximum.accumulate(self._profiles(picture).mean(0))
        if profile[-1] == profile[0]:
            return None
        start, end = np.interp([0.1, 0.9], (profile - profile[0]) / np.ptp(profile), _ACROSS)
        return float(end - start)

    def _profiles(self, picture: Array) -> Array:
        from scipy.ndimage import map_coordinates

        return map_coordinates(picture, self._samples, order=1, mode="nearest")
