"""How much of their contrast point targets keep."""

import numpy as np

from ..frames import Array
from ..grain import Speckle

#: A target fits in a square this wide, and stands out by at least this share of full scale.
_WIDEST, _FAINTEST = 9, 0.04
#: Its surround is the ring between these distances from it, in pixels.
_RING = (3, 6)
#: A beam spreads a point as it does speckle, so those sizes count once for each such grain.
_GRAIN = 6
#: The surround's deviation is at most this share of the contrast.
_CLUTTER = 0.1


class PointTargets:
    """The small bright spots of a truth that stand alone. `speckle` is that of its pictures.

    Attributes:
        cores: Where they are: the pixels that have at least half their target's contrast.
        count: How many there are.
    """

    def __init__(self, truth: Array, bits: int, speckle: Speckle | None = None) -> None:
        from scipy import ndimage

        grain = (speckle.axial, speckle.lateral) if speckle else (1, 1)
        scale = np.ceil(np.divide(grain, _GRAIN)).astype(int)
        widest, reach = _WIDEST * scale, _RING[1] * scale
        raised = ndimage.white_tophat(truth, tuple(widest + 2), mode="nearest")
        peaks = ndimage.maximum_filter(raised, tuple(widest))
        spots = ndimage.label((raised > peaks / 2) & (peaks > _FAINTEST * (1 << bits)))[0]
        self.cores = np.zeros(truth.shape, bool)
        self._targets: list[tuple[tuple[slice, ...], Array, Array]] = []
        for number, box in enumerate(ndimage.find_objects(spots), 1):
            if (spots[box].shape > widest).any():
                continue
            sides = zip(box, reach, strict=True)
            area = tuple(slice(max(each.start - more, 0), each.stop + more) for each, more in sides)
            core = spots[area] == number
            distance = ndimage.distance_transform_edt(~core, 1 / scale)
            ring = (distance > _RING[0]) & (distance <= _RING[1])
            if ring.any() and truth[area][ring].std() < _CLUTTER * _contrast(
                truth[area], core, ring
            ):
                self._targets.append((area, core, ring))
                self.cores[area] |= core
        self.count, self._whole = len(self._targets), self._total_contrast(truth)

    def contrast_kept(self, picture: Array) -> float | None:
        """1 if they stand out as in the truth, and 0 if they have gone. None if it has none."""
        return self._total_contrast(picture) / self._whole if self._targets else None

    def _total_contrast(self, picture: Array) -> float:
        return sum(_contrast(picture[area], core, ring) for area, core, ring in self._targets)


def _contrast(picture: Array, core: Array, ring: Array) -> float:
    return float(picture[core].mean() - picture[ring].mean())
