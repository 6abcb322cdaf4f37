"""The list of what is kept from a DICOM header. All of it is numbers, but for two UIDs."""

from typing import Any

import numpy as np

from .....golden.scans.acquisition import Acquisition, Region
from .....golden.support.progress import log
from ..source import aspect_or_none, step_or_none

#: A region without all of these is of no use.
_NEEDED = (
    *("RegionSpatialFormat", "RegionDataType", "RegionFlags"),
    *("RegionLocationMinX0", "RegionLocationMinY0", "RegionLocationMaxX1", "RegionLocationMaxY1"),
    *("PhysicalUnitsXDirection", "PhysicalUnitsYDirection", "PhysicalDeltaX", "PhysicalDeltaY"),
)
_OPTIONAL = (
    *("ReferencePixelX0", "ReferencePixelY0"),
    *("ReferencePixelPhysicalValueX", "ReferencePixelPhysicalValueY"),
    *("TransducerFrequency", "PulseRepetitionFrequency", "DopplerCorrectionAngle", "SteeringAngle"),
)
CENTIMETRES = 3
#: As a share of the picture's side. It bounds the error in a scale that is kept.
_MOST_OVERSHOOT = 0.005
#: JPEG's baseline and extended processes always lose, whatever the header says.
_LOSSY_SYNTAXES = ("1.2.840.10008.1.2.4.50", "1.2.840.10008.1.2.4.51")


def acquisition_of(header: Any) -> Acquisition:
    items = header.get("SequenceOfUltrasoundRegions") or ()
    regions = tuple(each for each in map(_region, items) if each.keys() >= set(_NEEDED))
    instance, spacing = header.get("InstanceNumber"), _spacing(header, regions)
    if not all(_lies_within(each, header) for each in regions):
        log.info(
            "its ultrasound region lies outside its %dx%d picture, which must have been resized "
            "or cropped since; so its scale is not kept",
            *(header.Columns, header.Rows),
        )
        spacing, regions = None, ()
    ratio = np.ravel(header.get("PixelAspectRatio"))
    acquisition = Acquisition(
        spacing=spacing,
        frame_time=_frame_time(header),
        slice_spacing=step_or_none(header.get("SpacingBetweenSlices")),
        regions=regions,
        is_lossy=header.get("LossyImageCompression") == "01"
        or header.file_meta.TransferSyntaxUID in _LOSSY_SYNTAXES,
        series=header.get("SeriesInstanceUID"),
        instance=int(instance) if isinstance(instance, int) else None,
        aspect=aspect_or_none(*ratio) if len(ratio) == 2 and not spacing else None,
        has_burned_in_text={"YES": True, "NO": False}.get(str(header.get("BurnedInAnnotation"))),
        study=header.get("StudyInstanceUID"),
    )
    return acquisition.cropped((0, 0, header.Columns, header.Rows))


def _lies_within(region: Region, header: Any) -> bool:
    """Scanners often end a region a pixel too late."""
    ends = {"RegionLocationMaxX1": header.Columns, "RegionLocationMaxY1": header.Rows}
    return all(region[key] <= side * (1 + _MOST_OVERSHOOT) for key, side in ends.items())


def _region(item: Any) -> Region:
    values = {"RegionFlags": 0} | {
        key: item.get(key) for key in (*_NEEDED, *_OPTIONAL) if key in item
    }
    return {key: value for key, value in values.items() if isinstance(value, int | float)}


def _spacing(header: Any, regions: tuple[Region, ...]) -> tuple[float, float] | None:
    """That of the regions which are pictures, if they agree."""
    spacings = {
        (10 * each["PhysicalDeltaY"], 10 * each["PhysicalDeltaX"])
        for each in regions
        if each["PhysicalUnitsXDirection"] == each["PhysicalUnitsYDirection"] == CENTIMETRES
    }
    stated = np.ravel(next(iter(spacings)) if len(spacings) == 1 else header.get("PixelSpacing"))
    rows, columns = map(step_or_none, stated) if len(stated) == 2 else (None, None)
    return (rows, columns) if rows and columns else None


def _frame_time(header: Any) -> float | None:
    # The vector's first entry is always 0.
    gaps = np.ravel(header.get("FrameTimeVector"))[1:]
    rate = step_or_none(header.get("CineRate") or header.get("RecommendedDisplayFrameRate"))
    return (
        step_or_none(header.get("FrameTime"), 1e-3)
        or (step_or_none(np.median(gaps), 1e-3) if len(gaps) else None)
        or (rate and 1 / rate)
    )
