"""How much of their contrast thin bright lines keep."""

import numpy as np

from ..frames import Array

#: A line stands out from both of its sides by at least this share of full scale.
_FAINTEST = 0.04
#: In pixels: its least length, and its greatest width at half of its height.
_SHORTEST, _WIDEST = 16, 8
#: Its sides are looked for at these distances from its crest, in pixels.
_OUTWARDS = np.arange(13)
#: A side lies where the profile has made this share of its fall.
_FOOT = 0.9


class ThinLines:
    """The long, narrow ridges of a truth.

    A line's contrast is to the brighter of its two sides. So one that a blur joins to a wall
    beside it has lost all of it, even if it stays bright.

    Attributes:
        count: How many there are.
    """

    def __init__(self, truth: Array, bits: int) -> None:
        from scipy import ndimage

        crests, normals = _crests(truth)
        # By side, crest and distance.
        places = crests[:, None, :, None] + normals[:, None, :, None] * _ways(_OUTWARDS)
        falls = _falls(_sampled(truth, places))
        heights = falls[..., -1].min(0)
        widths = (falls < heights[:, None] / 2).sum((0, 2)) - 1
        is_thin = (heights > _FAINTEST * (1 << bits)) & (widths <= _WIDEST)

        drawn = np.zeros(truth.shape, bool)
        drawn[tuple(crests[:, is_thin])] = True
        labels = ndimage.label(drawn, np.ones((3, 3)))[0]
        boxes = enumerate(ndimage.find_objects(labels), 1)
        long = [number for number, box in boxes if max(labels[box].shape) >= _SHORTEST]
        (kept,) = np.nonzero(np.isin(labels[tuple(crests)], long))

        side = falls[:, kept, -1].argmin(0)
        foot = (falls[side, kept] >= _FOOT * heights[kept, None]).argmax(1)
        self._crests, self._feet = crests[:, kept], places[:, side, kept, foot]
        self.count, self._whole = len(long), self._total_contrast(truth)

    def contrast_kept(self, picture: Array) -> float | None:
        """1 if they stand out as in the truth, and 0 if they have gone. None if it has none."""
        return self._total_contrast(picture) / self._whole if self.count else None

    def _total_contrast(self, picture: Array) -> float:
        return float(np.sum(_sampled(picture, self._crests) - _sampled(picture, self._feet)))


def _crests(truth: Array) -> tuple[Array, Array]:
    """The (row, column) of each pixel that tops a ridge, and the direction across it there."""
    from scipy.ndimage import gaussian_filter

    down, both, across = (
        gaussian_filter(truth, 1.5, order, mode="nearest") for order in ((2, 0), (1, 1), (0, 2))
    )
    angle = np.arctan2(-2 * both, across - down) / 2
    pixels, normals = np.indices(truth.shape), np.array([np.cos(angle), np.sin(angle)])
    before, after = (_sampled(truth, pixels + way * normals) for way in (-1, 1))
    is_crest = (truth > before) & (truth >= after)
    return pixels[:, is_crest], normals[:, is_crest]


def _ways(distances: Array) -> Array:
    return np.array([-distances, distances])[:, np.newaxis]


def _falls(profiles: Array) -> Array:
    """How far each has fallen from its start, up to the place where it first rises above that."""
    falls = profiles[..., :1] - profiles
    is_past = np.logical_or.accumulate(falls < 0, -1)
    return np.maximum.accumulate(np.where(is_past, 0, falls), -1)


def _sampled(picture: Array, places: Array) -> Array:
    from scipy.ndimage import map_coordinates

    return map_coordinates(picture, places, order=1, mode="nearest")
