"""Ultrasonix's research files: a header of 19 numbers, and then the frames."""

import struct
from typing import NamedTuple

import numpy as np

from ....golden.frames import MAX_SIDE, Array
from ....golden.scans.acquisition import Acquisition
from ....golden.scans.scan import check_each_frame
from ....golden.support.errors import InputError
from .source import PICTURE, Request, Source, step_or_none

#: The corners, probe, frequencies, line density and spare word are skipped.
_HEADER = struct.Struct("<5i44xi8x")
#: Software before version 6 numbers each frame.
_TAG_BYTES = 4


class _Header(NamedTuple):
    type: int
    frames: int
    width: int
    height: int
    sample_bits: int
    frame_rate: int


class _Type(NamedTuple):
    dtype: str
    holds: str
    #: Whether it has `width` lines of `height` samples, and not `height` rows of `width` pixels.
    is_by_lines: bool


#: Those of .bpr, .b8, .b32 and .rf.
_TYPES = {
    2: _Type("u1", PICTURE, True),
    4: _Type("u1", PICTURE, False),
    8: _Type("4u1", PICTURE, False),
    16: _Type("<i2", "rf", True),
}


def is_ultrasonix(head: bytes) -> bool:
    """It has no signature, so its header must make sense. Each type is one bit."""
    if len(head) < _HEADER.size:
        return False
    header = _Header(*_HEADER.unpack_from(head))
    return (
        header.type > 1
        and header.type.bit_count() == 1
        and header.frames > 0
        and all(0 < side <= MAX_SIDE for side in (header.width, header.height))
        and header.sample_bits in (8, 16, 32)
    )


def decode_ultrasonix(request: Request) -> Source:
    with request.path.open("rb") as file:
        header = _Header(*_HEADER.unpack(file.read(_HEADER.size)))
    kind = _TYPES.get(header.type)
    if kind is None or 8 * np.dtype(kind.dtype).itemsize != header.sample_bits:
        raise InputError(
            f"it is Ultrasonix data of type {header.type} at {header.sample_bits} bits, and only "
            ".rf, .bpr, .b8 and .b32 are read; export one of those"
        )
    check_each_frame(header.frames, header.height, header.width)
    shape = (header.width, header.height) if kind.is_by_lines else (header.height, header.width)
    frame_bytes = header.width * header.height * header.sample_bits // 8
    tag_bytes = _tag_bytes(request.path.stat().st_size - _HEADER.size, header.frames, frame_bytes)
    record = np.dtype([("tag", "u1", (tag_bytes,)), ("samples", kind.dtype, shape)])
    cine = np.memmap(request.path, record, "r", _HEADER.size, (header.frames,))["samples"]

    def frame(index: int) -> Array:
        # A colour pixel's bytes are blue, green, red and a spare one.
        return cine[index][..., 2::-1] if cine.ndim == 4 else cine[index]

    return Source(
        header.frames,
        lambda picked: map(frame, picked),
        acquisition=Acquisition(
            frame_time=step_or_none(header.frame_rate and 1 / header.frame_rate)
        ),
        lines="rows" if kind.is_by_lines else None,
        holds=kind.holds,
    )


def _tag_bytes(length: int, frames: int, frame_bytes: int) -> int:
    """Only the file's length shows whether its frames have tags."""
    for tag_bytes in (0, _TAG_BYTES):
        if length == frames * (tag_bytes + frame_bytes):
            return tag_bytes
    raise InputError(
        f"it holds {length:,} bytes after its header, and not {frames} frame(s) of "
        f"{frame_bytes:,}, so it is truncated or damaged"
    )
