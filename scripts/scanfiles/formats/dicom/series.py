"""The order of a folder's DICOM files, whose names say nothing of it."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from .....golden.support.errors import InputError
from .....golden.support.progress import log, progress

_KEYWORDS = (
    *("SOPClassUID", "SeriesInstanceUID", "SeriesNumber", "Rows", "Columns"),
    *("InstanceNumber", "ImagePositionPatient", "ImageOrientationPatient"),
)
_MOST_LISTED = 10


def series_among(paths: list[Path]) -> tuple[dict[str, dict[Path, Any]], list[Path]]:
    """The headers of each series, by its `--key`; and the files too damaged to have a series."""
    series: dict[object, dict[Path, Any]] = defaultdict(dict)
    damaged, others = [], 0
    with progress("sorting", len(paths), "file") as advance:
        for path in paths:
            header = _header(path)
            if "Rows" in header:
                series[header.get("SeriesInstanceUID") or header.get("SeriesNumber")][path] = header
            elif _is_no_picture(header):
                others += 1
            else:
                damaged.append(path)
            advance(1)
    if others:
        log.info("passed over %d DICOM file(s) that are no pictures", others)
    if not (series or damaged):
        raise InputError("none of its DICOM files holds a picture")
    return {str(number): each for number, each in enumerate(series.values(), 1)}, damaged


def _header(path: Path) -> Any:
    """It is empty if the file is damaged, which decoding it then explains."""
    import pydicom

    try:
        return pydicom.dcmread(
            path, stop_before_pixels=True, force=True, specific_tags=list(_KEYWORDS)
        )
    except Exception:
        return {}


def _is_no_picture(header: Any) -> bool:
    """Such as a report. A picture that is cut short has no rows either."""
    kind = header.get("SOPClassUID")
    return bool(kind and "SeriesInstanceUID" in header and "Image" not in kind.name)


def in_series_order(by_key: dict[str, dict[Path, Any]], key: str | None) -> list[Path]:
    """The files of the one series, or of the one that `key` counts to."""
    if not by_key:
        return []
    if key not in by_key and (key is not None or len(by_key) > 1):
        listed = [
            f"{name} ({len(each)} files, as {min(each).name})" for name, each in by_key.items()
        ]
        raise InputError(
            f"it holds {len(by_key)} DICOM series, so choose one with --key, or filter each file "
            f"with -o FOLDER/: {', '.join(listed[:_MOST_LISTED])}"
        )
    headers = by_key[key or "1"]
    for place_of in (_instance, _position):
        places = {place_of(header): path for path, header in headers.items()}
        if None not in places and len(places) == len(headers):
            return [places[place] for place in sorted(places, key=float)]  # type: ignore[arg-type]
    if len(headers) > 1:
        log.info(
            "neither instance numbers nor positions give an order, so that of the names is taken"
        )
    return list(headers)


def _instance(header: Any) -> float | None:
    return number if isinstance(number := header.get("InstanceNumber"), int) else None


def _position(header: Any) -> float | None:
    """Along the normal to the picture."""
    if not (position := header.get("ImagePositionPatient")):
        return None
    directions = np.reshape(header.get("ImageOrientationPatient") or (1, 0, 0, 0, 1, 0), (2, 3))
    return float(np.dot(np.cross(*directions), position))
