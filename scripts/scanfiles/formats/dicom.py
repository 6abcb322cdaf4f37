"""DICOM. Only pixels and their layout are taken, so no header field can reach an output."""

from collections.abc import Iterator

import numpy as np

from ....golden.frames import Array
from ....golden.scans.scan import check_size
from ....golden.support.errors import InputError, ToolError
from .source import Request, Source


def decode_dicom(request: Request) -> Source:
    import pydicom
    from pydicom.pixels import apply_color_lut, get_decoder, iter_pixels

    header = pydicom.dcmread(request.path, defer_size=4096, force=True)
    if "PixelData" not in header or "Rows" not in header:
        raise InputError("it holds no picture, or is truncated")
    count = int(header.get("NumberOfFrames") or 1)
    check_size(count, header.Rows, header.Columns)
    kind, bits = header.PhotometricInterpretation, int(header.BitsStored)

    # Old files have no preamble, and no statement of their encoding.
    whole = header.preamble is not None and "TransferSyntaxUID" in header.file_meta
    syntax = header.file_meta.setdefault(
        "TransferSyntaxUID", pydicom.uid.ImplicitVRLittleEndian
    ).value
    if not get_decoder(syntax).is_available:
        raise ToolError(f"{syntax.name} needs a decoder: install unspeckle's [codecs] extra.")

    def frames(picked: range) -> Iterator[Array]:
        # From the file, frames are read one at a time; a deflated one must be read whole.
        for frame in iter_pixels(
            request.path if whole and not syntax.is_deflated else header, indices=picked
        ):
            if kind == "PALETTE COLOR":
                colours = apply_color_lut(frame, header)
                # 16-bit entries still stand for as many levels as the index has.
                wide = bits <= 8 and colours.itemsize > 1
                shift = 8 * (
                    wide and max(header.RedPaletteColorLookupTableData[1::2], default=1) > 0
                )
                yield (colours >> shift).astype(np.uint8) if wide else colours
            elif kind == "MONOCHROME1":
                yield ~frame if frame.dtype.kind == "i" else (1 << bits) - 1 - frame
            else:
                yield frame

    return Source(count, frames, None if kind == "PALETTE COLOR" else bits)
