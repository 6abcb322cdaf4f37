"""The fields of a MetaImage or NRRD header that say where its scan lines lie."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ....golden.scans.acquisition import Sweep
from .source import PICTURE, Source, step_or_none

#: UsTK's names for lines that are yet to be converted.
USTK_RF, _USTK_DETECTED = "RF_2D", "PRESCAN_2D"


def with_sweep(source: Source, fields: Mapping[str, Any], sides: Sequence[int]) -> Source:
    """`sides` are the header's sizes, the fastest first. If any field is lacking, so is a sweep."""
    if len(stored := tuple(map(int, sides[:2]))) < 2:
        return source
    kind = fields.get("UltrasoundImageType")
    if kind in (USTK_RF, _USTK_DETECTED):
        source = replace(source, lines="columns", holds="rf" if kind == USTK_RF else PICTURE)
        sweep = _of_ustk(fields, *stored)
    elif sweep := _of_itk(fields, *stored):
        source = replace(source, lines="rows")
    return replace(source, acquisition=replace(source.acquisition, sweep=sweep))


def _of_itk(fields: Mapping[str, Any], samples: int, lines: int) -> Sweep | None:
    """ITK's curvilinear images are in mm and radians."""
    step, radians = (
        step_or_none(fields.get(key)) for key in ("RadiusSampleSize", "LateralAngularSeparation")
    )
    if not (step and radians and lines > 1 and "FirstSampleDistance" in fields):
        return None
    near = step_or_none(fields["FirstSampleDistance"]) or 0.0
    return Sweep(near, near + samples * step, math.degrees((lines - 1) * radians))


def _of_ustk(fields: Mapping[str, Any], lines: int, samples: int) -> Sweep | None:
    """UsTK's are in metres, but for the pitch of a convex probe's lines, which is in radians."""
    step, pitch = (
        step_or_none(fields.get("AxialResolution"), 1e3),
        step_or_none(fields.get("ScanLinePitch")),
    )
    if not (step and pitch and lines > 1):
        return None
    if str(fields.get("IsTransducerConvex")).lower() not in ("1", "true"):
        return Sweep(0.0, samples * step, 0.0, (lines - 1) * pitch * 1e3)
    near = step_or_none(fields.get("TransducerRadius"), 1e3) or 0.0
    return Sweep(near, near + samples * step, math.degrees((lines - 1) * pitch))
