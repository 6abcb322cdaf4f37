"""From a DICOM file to frames of grey levels or RGB."""

import io
from collections.abc import Callable, Iterator
from dataclasses import replace
from importlib.util import find_spec
from typing import IO, Any

import numpy as np

from .....golden.frames import Array
from .....golden.scans.scan import check_each_frame
from .....golden.support.errors import InputError, ToolError
from ....libraries import optional
from ..source import Request, Source
from ..video import video_source
from .calibration import acquisition_of
from .encapsulated import encapsulated_source, whole_stream
from .native import native_source


def decode_dicom(request: Request) -> Source:
    import pydicom
    from pydicom.pixels import get_decoder

    header = pydicom.dcmread(request.path, defer_size=4096, force=True)
    if "PixelData" not in header or "Rows" not in header:
        raise InputError("it holds no picture, or is truncated")
    check_each_frame(int(header.get("NumberOfFrames") or 1), header.Rows, header.Columns)
    # Old files have no preamble, and no statement of their encoding.
    syntax = header.file_meta.setdefault(
        "TransferSyntaxUID", pydicom.uid.ImplicitVRLittleEndian
    ).value
    file, length = _at_pixels(request, header)
    acquisition = acquisition_of(header)
    if syntax in pydicom.uid.MPEGTransferSyntaxes:
        video = video_source(io.BytesIO(whole_stream(file)))
        frame_time = acquisition.frame_time or video.acquisition.frame_time
        return replace(
            video, acquisition=replace(acquisition, frame_time=frame_time, is_lossy=True)
        )

    if not get_decoder(syntax).is_available:
        # pydicom takes a decoder that will not load for one that is not there.
        for module in filter(find_spec, ("pylibjpeg", "libjpeg", "openjpeg")):
            optional(module, "codecs", syntax.name)
        raise ToolError(f"{syntax.name} needs a decoder: install unspeckle's [codecs] extra.")
    if request.photometric:
        header.PhotometricInterpretation = request.photometric
        header.SamplesPerPixel = 1 if request.photometric.startswith("MONO") else 3
    if syntax.is_encapsulated:
        stored = encapsulated_source(header, file)
    else:
        stored = native_source(header, file, length, is_label_sure=bool(request.photometric))
    shown, bits = _as_shown(header)

    def frames(picked: range) -> Iterator[Array]:
        return map(shown, stored.frames(picked))

    return Source(stored.count, frames, bits, acquisition=acquisition)


def _at_pixels(request: Request, header: Any) -> tuple[IO[bytes], int]:
    """A file that stands at the pixel data, and its length.

    The place comes from the data set as it was parsed, whatever its transfer syntax says of VRs.
    """
    if header.file_meta.TransferSyntaxUID.is_deflated:
        return io.BytesIO(header.PixelData), len(header.PixelData)
    element = header.get_item("PixelData", keep_deferred=True)
    file = request.closing.enter_context(request.path.open("rb"))
    file.seek(element.value_tell)
    return file, min(element.length, request.path.stat().st_size - element.value_tell)


def _as_shown(header: Any) -> tuple[Callable[[Array], Array], int | None]:
    """What turns a stored frame into levels or RGB, and their width if that is known."""
    from pydicom.pixels import apply_color_lut

    kind, bits = header.PhotometricInterpretation, int(header.BitsStored)
    if kind == "MONOCHROME1":
        return lambda frame: ~frame if frame.dtype.kind == "i" else (1 << bits) - 1 - frame, bits
    if kind != "PALETTE COLOR":
        return lambda frame: frame, bits
    if bits > 8:
        return lambda frame: apply_color_lut(frame, header), None
    # 16-bit entries still stand for as many levels as the index has.
    palette = apply_color_lut(np.arange(256, dtype=np.uint8), header)
    palette = (palette >> 8 if palette.max() > 255 else palette).astype(np.uint8)
    return lambda frame: palette[frame], None
