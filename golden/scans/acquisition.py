"""What a file says of how a scan was taken. This is all that can pass from it to an output."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from ..frames import Box

#: A DICOM ultrasound region: numbers, by their keywords.
Region = Mapping[str, float]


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

    def transposed(self) -> Self:
        """With rows and columns exchanged."""
        return replace(self, spacing=self.spacing and self.spacing[::-1], regions=())

    def thinned(self, *, frames: int = 1, rows: int = 1, columns: int = 1) -> Self:
        """With one frame, row or column in place of so many."""
        return replace(
            self,
            spacing=self.spacing and (self.spacing[0] * rows, self.spacing[1] * columns),
            frame_time=self.frame_time and self.frame_time * frames,
            slice_spacing=self.slice_spacing and self.slice_spacing * frames,
            regions=tuple(_thinned(_thinned(r, "X", columns), "Y", rows) for r in self.regions),
        )

    def cropped(self, box: Box) -> Self:
        """For the part (x, y, width, height) of each frame."""
        x, y, width, height = box
        regions = (_cut(_cut(each, "X", x, width), "Y", y, height) for each in self.regions)
        return replace(self, regions=tuple(filter(_has_pixels, regions)), sweep=None)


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
