"""The list of what is kept from a DICOM header. All of it is numbers, but for the series."""

from typing import Any

import numpy as np

from .....golden.scans.acquisition import Acquisition, Region
from ..source import step_or_none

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


def acquisition_of(header: Any) -> Acquisition:
    items = header.get("SequenceOfUltrasoundRegions") or ()
    regions = tuple(each for each in map(_region, items) if each.keys() >= set(_NEEDED))
    instance = header.get("InstanceNumber")
    return Acquisition(
        spacing=_spacing(header, regions),
        frame_time=_frame_time(header),
        slice_spacing=step_or_none(header.get("SpacingBetweenSlices")),
        regions=regions,
        is_lossy=header.get("LossyImageCompression") == "01",
        series=header.get("SeriesInstanceUID"),
        instance=int(instance) if isinstance(instance, int) else None,
    )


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
