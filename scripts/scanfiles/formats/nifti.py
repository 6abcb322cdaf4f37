"""NIfTI 1 and 2, plain or gzipped. Its first axis runs across a picture, and its second down."""

import gzip
import zlib
from dataclasses import replace
from typing import IO, Any

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured

from .axes import array_source, axes_of
from .source import MILLIMETRES, SECONDS, Request, Source, step_or_none

_GZIP = b"\x1f\x8b"


def nifti_version(head: bytes) -> int | None:
    """From a file's first bytes."""
    if head.startswith(_GZIP):
        try:
            head = zlib.decompressobj(16 + zlib.MAX_WBITS).decompress(head, 348)
        except zlib.error:
            return None
    return 1 if head[344:348] == b"n+1\0" else 2 if head[4:8] == b"n+2\0" else None


def decode_nifti(request: Request) -> Source:
    import nibabel

    file: IO[bytes] | gzip.GzipFile = request.closing.enter_context(request.path.open("rb"))
    head = file.read(4096)
    file.seek(0)
    if head.startswith(_GZIP):
        file = request.closing.enter_context(gzip.GzipFile(fileobj=file))
    kind: Any = nibabel.Nifti1Image if nifti_version(head) == 1 else nibabel.Nifti2Image
    image = kind.from_stream(file)
    # The fifth axis holds a voxel's components.
    stated = "xyff" + ("q" if image.shape[4:] == (2,) and request.is_iq else "c") + "ff"
    axes = axes_of(image.shape, request, stated[: image.ndim] if image.ndim > 1 else None)

    array = np.asanyarray(image.dataobj)
    if array.dtype.names:
        array, axes = structured_to_unstructured(array), axes + "c"
    (length, time), zooms = image.header.get_xyzt_units(), image.header.get_zooms()
    # Its numbers are single floats, whose shortest decimals are what was meant.
    steps = [step_or_none(str(each), MILLIMETRES.get(length, 1)) for each in zooms[:3]]
    source = array_source(array, axes, request, steps)
    if image.ndim < 4 or image.shape[2] > 1 or time not in SECONDS:
        return source
    frame_time = step_or_none(str(zooms[3]), SECONDS[time])
    return replace(source, acquisition=replace(source.acquisition, frame_time=frame_time))
