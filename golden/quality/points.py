"""How much of their contrast point targets keep."""

import numpy as np

from ..frames import Array

#: A target fits in a square this wide, and stands out by at least this share of full scale.
_WIDEST, _FAINTEST = 9, 0.04
#: Its surround is the ring between these distances from it, in pixels.
_RING = (3, 6)
#: The surround's deviation is at most this share of the contrast.
_CLUTTER = 0.1


class PointTargets:
    """The small bright spots of a truth that stand alone.

    Attributes:
        cores: Where they are: the pixels that have at least half their target's contrast.
    """

    def __init__(self, truth: Array, bits: int) -> None:
        from scipy import ndimage

        raised = ndimage.white_tophat(truth, _WIDEST + 2, mode="nearest")
        peaks = ndimage.maximum_filter(raised, _WIDEST)
        spots = ndimage.label((raised > peaks / 2) & (peaks > _FAINTEST * (1 << bits)))[0]
        self.cores = np.zeros(truth.shape, bool)
        self._targets: list[tuple[tuple[slice, ...], Array, Array]] = []
        for number, box in enumerate(ndimage.find_objects(spots), 1):
            if max(spots[box].shape) > _WIDEST:
                continue
            area = tuple(slice(max(each.start - _RING[1], 0), each.stop + _RING[1]) for each in box)
            core = spots[area] == number
            distance = ndimage.distance_transform_edt(~core)
            ring = (distance > _RING[0]) & (distance <= _RING[1])
            if ring.any() and truth[area][ring].std() < _CLUTTER * _contrast(
                truth[area], core, ring
            ):
                self._targets.append((area, core, ring))
                self.cores[area] |= core
        self._whole = self._total_contrast(truth)

    def contrast_kept(self, picture: Array) -> float | None:
        """1 if they stand out as in the truth, and 0 if they have gone. None if it has none."""
        return self._total_contrast(picture) / self._whole if self._targets else None

    def _total_contrast(self, picture: Array) -> float:
        return sum(_contrast(picture[area], core, ring) for area, core, ring in self._targets)


def _contrast(picture: Array, core: Array, ring: Array) -> float:
    return float(picture[core].mean() - picture[ring].mean())
