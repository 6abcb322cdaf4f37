"""Clarius's .raw: a header of five numbers, and then each frame after its timestamp."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....golden.frames import MAX_SIDE, Array
from ....golden.scans.acquisition import Acquisition
from ....golden.scans.scan import check_each_frame
from ....golden.support.errors import InputError
from .raw import parsed_dtype
from .source import PICTURE, Request, Source, time_between, truncated

_HEADER, _STAMP_BYTES = struct.Struct("<5i"), 8
#: By the bytes in a sample: what it holds, and the type and count of its numbers.
_SAMPLES = {1: (PICTURE, "u8", 1), 2: ("rf", "i16", 1), 4: ("iq", "i16", 2)}


class _Header(NamedTuple):
    id: int
    frames: int
    lines: int
    samples: int
    sample_bytes: int

    @property
    def file_bytes(self) -> int:
        frame_bytes = _STAMP_BYTES + self.lines * self.samples * self.sample_bytes
        return _HEADER.size + self.frames * frame_bytes


def holds_what(head: bytes) -> str | None:
    """As `Source.holds`, or None if these first bytes make no sense as its header."""
    if len(head) < _HEADER.size:
        return None
    header = _Header(*_HEADER.unpack_from(head))
    is_plausible = 0 <= header.id <= 3 and header.frames > 0 and header.sample_bytes in _SAMPLES
    if not (is_plausible and all(0 < side <= MAX_SIDE for side in (header.lines, header.samples))):
        return None
    return _SAMPLES[header.sample_bytes][0]


def is_clarius(head: bytes, request: Request) -> bool:
    """It has no signature, so its header must make sense, and suit its length or `--shape`."""
    if not holds_what(head):
        return False
    header = _Header(*_HEADER.unpack_from(head))
    is_described = request.shape is None or request.shape.height == header.lines
    return header.file_bytes == request.path.stat().st_size or (is_described and header.lines > 4)


def decode_clarius(request: Request) -> Source:
    return clarius_source(request, 0, request.path.stat().st_size)


def clarius_source(request: Request, start: int, length: int) -> Source:
    """Of so many bytes of the file."""
    with request.path.open("rb") as file:
        file.seek(start)
        header = _Header(*_HEADER.unpack(file.read(_HEADER.size)))
    check_each_frame(header.frames, header.lines, header.samples)
    if length < header.file_bytes:
        raise truncated(length, header.file_bytes)
    holds, dtype, numbers = _SAMPLES[header.sample_bytes]
    _check_description(request, header, dtype, numbers)

    shape = (header.lines, header.samples, numbers)
    record = np.dtype([("nanoseconds", "<i8"), ("lines", "u1" if dtype == "u8" else "<i2", shape)])
    records = np.memmap(request.path, record, "r", start + _HEADER.size, (header.frames,))

    def frames(picked: range) -> Iterator[Array]:
        for lines in (records["lines"][index] for index in picked):
            yield lines[..., 0] + 1j * lines[..., 1] if holds == "iq" else lines[..., 0]

    acquisition = Acquisition(frame_time=time_between(records["nanoseconds"], 1e-9))
    return Source(header.frames, frames, acquisition=acquisition, lines="rows", holds=holds)


def _check_description(request: Request, header: _Header, dtype: str, numbers: int) -> None:
    shapes = [None, *((header.samples * count, header.lines) for count in (1, numbers))]
    is_type_right = not request.dtype or parsed_dtype(request.dtype) in (
        (*parsed_dtype(dtype)[:2], order) for order in (None, "le")
    )
    offsets = (0, _HEADER.size, _HEADER.size + _STAMP_BYTES)
    if request.shape not in shapes or not is_type_right or request.offset not in offsets:
        raise InputError(
            f"it is a Clarius file of {header.lines} lines of {header.samples * numbers} {dtype} "
            "numbers, with a timestamp before each frame; drop --shape, --dtype and --offset"
        )
