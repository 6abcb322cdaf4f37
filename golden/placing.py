"""The geometry of `scan-convert`, from what a scan's file says, and the scale that results."""

from dataclasses import replace

from .apply import turned
from .filters.base import Filter
from .filters.chain import with_back_end
from .filters.parameters import AUTO
from .filters.scan_convert import ScanConvert
from .frames import Size
from .scans.acquisition import Acquisition
from .scans.scan import Scan
from .support.progress import log

#: With more samples than this to a pixel, bilinear interpolation skips some altogether.
_MOST_SAMPLES_IN_A_PIXEL = 2


def placed_on(filter: Filter, scan: Scan, scanlines: str | None = None) -> Filter:
    """`filter` with what its `scan-convert` leaves to "auto" taken from the scan's file."""
    if (converter := filter.back_end) is None:
        return filter
    stream = Size.of(turned(scan.frames, scanlines or filter.scanlines))
    if found := _from_file(converter, scan, scanlines):
        log.info("the file gives %s", ",".join(f"{key}={value:g}" for key, value in found.items()))
        filter = with_back_end(filter, **found)
        converter = converter.replace(**found)
    geometry = converter.geometry
    if not has_scale(converter):
        log.warning(
            "the scan's geometry is not known, so the picture has no true scale; give "
            "scan-convert its near, far and angle, or far and width for a linear array"
        )
    finer = geometry.pitch * filter.picture_size(stream).width / (geometry.far - geometry.near)
    if finer > _MOST_SAMPLES_IN_A_PIXEL:
        fix = (
            f"use the detector's decimate={round(filter.decimation * finer)}"
            if filter.front_end
            else "decimate first, as a detector's decimate or --decimate does"
        )
        log.warning("%.1f samples fall on each pixel, so interpolation will alias; %s", finer, fix)
    return filter


def _from_file(converter: ScanConvert, scan: Scan, scanlines: str | None) -> dict[str, float]:
    acquisition, known = scan.acquisition, {}
    if acquisition.sweep:
        known = acquisition.sweep._asdict()
        if converter.near != AUTO:
            known["far"] += float(converter.near) - known["near"]
    elif acquisition.spacing and (converter.angle == 0 or converter.width):
        # A pixel spacing does not tell a linear array from another, so the user must have.
        (along, across), (samples, lines) = acquisition.spacing, scan.frames.shape[1:]
        if scanlines == "rows":
            along, across, samples, lines = across, along, lines, samples
        near = converter._number_for("near")
        known = {"far": near + samples * along, "width": max(lines - 1, 1) * across}
    if converter.width or converter.angle not in (AUTO, 0):
        known |= {"angle": None, "width": None}
    return {
        key: float(f"{value:.7g}")
        for key, value in known.items()
        if value is not None and getattr(converter, key) in (AUTO, None)
    }


def has_scale(converter: ScanConvert) -> bool:
    """Whether its millimetres are true ones, and not its defaults."""
    return converter.far != AUTO and (converter.angle != AUTO or converter.width is not None)


def converted(acquisition: Acquisition, converter: ScanConvert) -> Acquisition:
    """That of its picture."""
    spacing = (converter.geometry.pitch,) * 2 if has_scale(converter) else None
    return replace(acquisition.without_scale(), spacing=spacing, sweep=None)
