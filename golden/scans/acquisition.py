"""What a file says of how a scan was taken. This is all that can pass from it to an output."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from ..frames import Box
from ..support.progress import log

#: A DICOM ultrasound region: numbers, by their keywords.
Region = Mapping[str, float]
#: Lengths that differ by less than this share are the same, but for rounding.
_ROUNDING = 1e-3


class Sweep(NamedTuple):
    """Where a frame's scan lines lie, as the keys of `scan-convert` that have these names."""

    near: float
    far: float
    angle: float
    width: float | None = None


@dataclass(frozen=True)
class Acquisition:
    """A scan's scale in space and time. What a file does not state is None."""

    #: Millimetres from row to row, and from column to column.
    spacing: tuple[float, float] | None = None
    #: Seconds from frame to frame.
    frame_time: float | None = None
    #: Millimetres from frame to frame, if they are a volume's slices.
    slice_spacing: float | None = None
    #: The calibrated parts of a DICOM picture.
    regions: tuple[Region, ...] = ()
    #: Whether DICOM says that it has been through lossy compression.
    is_lossy: bool = False
    #: Equal for the files of one DICOM series. It is never written.
    series: str | None = None
    #: Its place in that series.
    instance: int | None = None
    #: For scan lines that are yet to be converted: their `near`, `far`, `angle` and `width`.
    sweep: Sweep | None = None
    #: A pixel's height over its width, where that is known and `spacing` is not.
    aspect: float | None = None
    #: Whether DICOM says that the picture has text which could identify the patient.
    has_burned_in_text: bool | None = None
    #: Equal for the series of one DICOM study. It is never written.
    study: str | None = None

    @property
    def pixel_aspect(self) -> float:
        """A pixel's height over its width. It is 1 if that is not known, or is within 0.1% of 1."""
        aspect = self.spacing[0] / self.spacing[1] if self.spacing else self.aspect or 1
        return aspect if abs(aspect - 1) > _ROUNDING else 1

    def transposed(self) -> Self:
        """With rows and columns exchanged."""
        spacing, aspect = self.spacing and self.spacing[::-1], self.aspect and 1 / self.aspect
        return replace(self, spacing=spacing, aspect=aspect, regions=())

    def without_scale(self) -> Self:
        """For a picture that has been resampled in some unknown way."""
        return replace(self, spacing=None, aspect=None, regions=())

    def thinned(self, *, frames: int = 1, rows: int = 1, columns: int = 1) -> Self:
        """With one frame, row or column in place of so many."""
        return replace(
            self,
            spacing=self.spacing and (self.spacing[0] * rows, self.spacing[1] * columns),
            aspect=self.aspect and self.aspect * rows / columns,
            frame_time=self.frame_time and self.frame_time * frames,
            slice_spacing=self.slice_spacing and self.slice_spacing * frames,
            regions=tuple(_thinned(_thinned(r, "X", columns), "Y", rows) for r in self.regions),
        )

    def cropped(self, box: Box) -> Self:
        """For the part (x, y, width, height) of each frame."""
        x, y, width, height = box
        regions = (_cut(_cut(each, "X", x, width), "Y", y, height) for each in self.regions)
        return replace(self, regions=tuple(filter(_has_pixels, regions)), sweep=None)


def common_to(acquisitions: Sequence[Acquisition]) -> Acquisition:
    """For frames that are put together. A warning of one holds for all, and a scale must agree."""
    first = acquisitions[0]
    texts = {each.has_burned_in_text for each in acquisitions}
    common = replace(
        first,
        is_lossy=any(each.is_lossy for each in acquisitions),
        has_burned_in_text=True in texts or (False if texts == {False} else None),
    )
    if any(not _has_same_scale(first, each) for each in acquisitions):
        log.info("its frames differ in scale, so none is kept")
        return common.without_scale()
    return (
        common
        if all(e.regions == first.regions for e in acquisitions)
        else replace(common, regions=())
    )


def _has_same_scale(one: Acquisition, other: Acquisition) -> bool:
    sizes = ((*(each.spacing or (0, 0)), each.pixel_aspect) for each in (one, other))
    return all(math.isclose(a, b, rel_tol=_ROUNDING) for a, b in zip(*sizes, strict=True))


def _keywords(axis: str) -> tuple[str, str, str]:
    return f"RegionLocationMin{axis}0", f"RegionLocationMax{axis}1", f"ReferencePixel{axis}0"


def _has_pixels(region: Region) -> bool:
    return all(region[first] <= region[last] for first, last, _ in map(_keywords, "XY"))


def _cut(region: Region, axis: str, start: int, length: int) -> Region:
    first, last, reference = _keywords(axis)
    cut = {
        **region,
        first: max(region[first] - start, 0),
        last: min(region[last] - start, length - 1),
    }
    if reference in region:
        # It counts from the region's corner, which may have been cut off.
        cut[reference] -= max(start - region[first], 0)
    return cut


def _thinned(region: Region, axis: str, factor: int) -> Region:
    places = {key: region[key] // factor for key in _keywords(axis) if key in region}
    delta = f"PhysicalDelta{axis}"
    return {**region, **places, delta: region[delta] * factor}
