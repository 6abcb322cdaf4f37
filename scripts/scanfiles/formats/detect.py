"""The content decides the format, never the name."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from ....golden.frames import Array
from ....golden.support.errors import InputError, ToolError
from ...libraries import broken_install
from . import (
    clarius,
    clarius_tar,
    dicom,
    hdf5,
    matlab,
    metaimage,
    nifti,
    nrrd,
    numpy_files,
    pictures,
    raw,
    text,
    tiff,
    ultrasonix,
    video,
)
from .readmem import RADIXES
from .source import Request, Source
from .unread import compression_of, refuse_known

Decoder = Callable[[Request], Source]

_HEAD_BYTES = 4096
_SIGNATURES: list[tuple[bytes, str, Decoder]] = [
    (rb".{128}DICM|[\x02\x08]\0[\0-\x20]\0(?:[A-Z]{2}|.\0\0\0)", "DICOM", dicom.decode_dicom),
    (rb"\x89PNG", "PNG", pictures.decode_png),
    (rb"\xff\xd8\xff", "JPEG", pictures.decode_with_pillow),
    (rb"BM.{4}\0{4}", "BMP", pictures.decode_with_pillow),
    (rb"GIF8[79]a", "GIF", pictures.decode_gif),
    (rb"P[25]\s", "PGM", pictures.decode_pgm),
    (rb"P[36]\s", "PPM", pictures.decode_with_pillow),
    (rb"II[*+]\0|MM\0[*+]", "TIFF", tiff.decode_tiff),
    (rb"\x93NUMPY", "NPY", numpy_files.decode_npy),
    (rb"PK\x03\x04", "NPZ", numpy_files.decode_npz),
    (rb"MATLAB 7\.3", "MAT", matlab.decode_mat_hdf5),
    (rb"MATLAB 5", "MAT", matlab.decode_mat),
    (rb"(?:[^\0]*\n)?(?:\xef\xbb\xbf)?NDims *=", "MetaImage", metaimage.decode_metaimage),
    (rb"(?:.{512}|.{1024}|.{2048})?\x89HDF\r\n", "HDF5", hdf5.decode_hdf5),
    (rb".{257}ustar", "tar", clarius_tar.decode_clarius_tar),
    (rb"NRRD000", "NRRD", nrrd.decode_nrrd),
    (
        rb"RIFF.{4}AVI |.{4}(?:ftyp|moov|wide\0)|\x1aE\xdf\xa3|YUV4MPEG2 ",
        "video",
        video.decode_video,
    ),
]
_TEXT, _RAW = ("text", text.decode_text), ("raw", raw.decode_raw)
#: The formats that each option is for.
_OPTIONS = {
    "key": ("NPZ", "MAT", "HDF5", "tar"),
    "axes": ("NPY", "NPZ", "MAT", "HDF5", "MetaImage", "NRRD", "NIfTI", "TIFF"),
    "labels": ("text",),
    "photometric": ("DICOM",),
}


def format_of(request: Request) -> tuple[str, Decoder] | None:
    try:
        with request.path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError as error:
        raise InputError(f"cannot read it ({error.strerror}); check the path") from error
    if not head:
        raise InputError("the file is empty")
    if clarius.is_clarius(head, request):
        return "Clarius", clarius.decode_clarius
    if request.dtype or request.offset:
        return _TEXT if request.dtype in RADIXES else _RAW
    # Its first bytes can look like those of a DICOM file with no preamble.
    if ultrasonix.is_ultrasonix(head):
        return "Ultrasonix", ultrasonix.decode_ultrasonix
    for signature, name, decoder in _SIGNATURES:
        if re.match(signature, head, re.S):
            return name, decoder
    if nifti.nifti_version(head):
        return "NIfTI", nifti.decode_nifti
    # With a shape, bytes that fill whole frames are raw unless they are plainly numbers.
    numbers = re.fullmatch(rb"(?://[^\n]*|[\s\d,;.a-fA-FxXzZ@_+-])*", head) and b"\n" in head
    if request.shape and not numbers:
        return _RAW
    if text.encoding_of(head):
        return _TEXT
    is_video = not compression_of(head) and video.is_video(request)
    return ("video", video.decode_video) if is_video else None


@contextmanager
def explained(name: str) -> Iterator[None]:
    """The libraries raise any kind of error on a damaged file, and their warnings quote headers."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, ToolError, MemoryError):
        raise
    except Exception as error:
        if broken := broken_install(error):
            raise broken from error
        cause = " ".join(str(error).split())[:300] or type(error).__name__
        raise InputError(f"this {name} file is truncated or damaged: {cause}") from error


def open_file(request: Request) -> Source:
    if not (found := format_of(request)):
        with request.path.open("rb") as file:
            refuse_known(file.read(_HEAD_BYTES))
        names = ", ".join(dict.fromkeys(name for _, name, _ in _SIGNATURES))
        raise InputError(
            f"its content is none of the formats read ({names}, NIfTI, Clarius, Ultrasonix, "
            "text); for bare samples give --shape, and --dtype and --offset if need be"
        )
    name, decoder = found
    for option, formats in _OPTIONS.items():
        if getattr(request, option) is not None and name not in formats:
            raise InputError(f"it is {name}, and --{option} is only for {', '.join(formats)}")
    with explained(name):
        source = decoder(request)

    def frames(picked: range) -> Iterator[Array]:
        with explained(name):
            yield from source.frames(picked)

    return replace(source, frames=frames, files=[request.path, *source.files])
