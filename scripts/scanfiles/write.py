"""The one way out for scans. A name's ending chooses the format."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from ...golden.frames import MAX_BITS, Array
from ...golden.scans.acquisition import Acquisition
from ...golden.support.errors import InputError
from ...golden.support.progress import log
from ...rtl.files.outputs import PathLike, replacing_file
from ..libraries import optional
from .writers import dicom, plain, video, volumes
from .writers.output import Output


@dataclass(frozen=True)
class _Format:
    name: str
    write: Callable[[IO[bytes], Output], None]
    #: The most that it holds, in grey and in colour.
    bits: int = MAX_BITS
    colour_bits: int = 0
    holds_cine: bool = True
    is_video: bool = False


_FORMATS = {
    ".png": _Format("PNG", plain.write_png, colour_bits=8, holds_cine=False),
    **dict.fromkeys((".tif", ".tiff"), _Format("TIFF", plain.write_tiff, colour_bits=MAX_BITS)),
    ".gif": _Format("GIF", plain.write_gif, bits=8),
    ".mat": _Format("MAT", plain.write_mat),
    ".csv": _Format("CSV", plain.write_csv, holds_cine=False),
    **dict.fromkeys((".hex", ".mem"), _Format("hex", plain.write_hex)),
    **dict.fromkeys((".raw", ".bin"), _Format("raw", plain.write_raw)),
    ".dcm": _Format("DICOM", dicom.write_dicom, colour_bits=8),
    ".mha": _Format("MetaImage", volumes.write_metaimage, colour_bits=MAX_BITS),
    ".nrrd": _Format("NRRD", volumes.write_nrrd, colour_bits=MAX_BITS),
    ".nii": _Format("NIfTI", volumes.write_nifti, colour_bits=8),
    ".nii.gz": _Format("NIfTI", volumes.write_gzipped_nifti, colour_bits=8),
    ".mp4": _Format("MP4", video.write_mp4, bits=8, colour_bits=8, is_video=True),
    ".avi": _Format("AVI", video.write_avi, colour_bits=8, is_video=True),
}
_NPY = ".npy"
#: The formats that hold a pixel's shape; and those that do so only as its size.
_HOLD_SHAPE, _HOLD_SIZE = ("PNG", "TIFF", "DICOM", "MP4"), ("MetaImage", "NRRD", "NIfTI")
ENDINGS = (
    ".png, .tif, .gif, .npy, .mat, .csv, .hex, .raw, .dcm, .mha, .nrrd, .nii, .nii.gz, .mp4 or .avi"
)


def ending_of(path: PathLike) -> str | None:
    """If it is one that can be written."""
    name = Path(path).name.lower()
    return next((each for each in (*_FORMATS, _NPY) if name.endswith(each)), None)


def holds_fractions(path: PathLike) -> bool:
    return ending_of(path) == _NPY


def check_format(path: PathLike, frames: int, bits: int, *, colour: bool = False) -> None:
    """Refuse a name whose format cannot hold the result."""
    if (ending := ending_of(path)) is None:
        raise InputError(f"cannot tell how to write {path}; end its name in {ENDINGS}")
    if (format := _FORMATS.get(ending)) is None:
        return
    if frames > 1 and not format.holds_cine:
        raise InputError(
            f"{path}: {format.name} holds one frame, not {frames}; write .tif, .gif or .npy"
        )
    if bits > format.bits:
        raise InputError(
            f"{path}: {format.name} holds {format.bits} bits, not {bits}; write .tif or .npy"
        )
    if colour and bits > format.colour_bits:
        raise InputError(
            f"{path}: colour is written as .tif or .npy, .mha or .nrrd, "
            "or at 8 bits as .png, .dcm, .nii, .mp4 or .avi"
        )
    if format.is_video:
        optional("av", "video", "Writing video")


def write_scan(
    path: PathLike,
    pixels: Array,
    bits: int | None = None,
    *,
    colour: bool = False,
    acquisition: Acquisition | None = None,
    description: str = "written by unspeckle",
) -> None:
    """Write a picture or a cine, by the ending of `path`. `bits` is the type's if unset.

    With `colour`, the last axis is R, G and B. The formats that can hold an `acquisition` keep it,
    and DICOM keeps the `description` too.
    """
    cine = pixels.reshape(-1, *pixels.shape[-3 if colour else -2 :])
    bits = bits or 8 * pixels.dtype.itemsize
    if pixels.dtype not in (np.uint8, np.uint16) and ending_of(path) in _FORMATS:
        raise InputError(f"{path}: only .npy holds {pixels.dtype}; round to uint8 or uint16 first")
    check_format(path, len(cine), bits, colour=colour)
    acquisition = acquisition or Acquisition()
    _tell_of_lost_shape(path, acquisition)
    with replacing_file(path) as file:
        if format := _FORMATS.get(ending_of(path) or ""):
            format.write(file, Output(cine, bits, acquisition, description))
        else:
            np.save(file, pixels)


def _tell_of_lost_shape(path: PathLike, acquisition: Acquisition) -> None:
    format = _FORMATS.get(ending_of(path) or "")
    name = format.name if format else None
    is_held = name in _HOLD_SHAPE or (name in _HOLD_SIZE and acquisition.spacing)
    if acquisition.pixel_aspect != 1 and not is_held:
        log.info(
            "its pixels are not square, but %.3g times as tall as wide, which %s cannot record; "
            "a .png, .tif or .dcm would",
            *(acquisition.pixel_aspect, Path(path).name),
        )
