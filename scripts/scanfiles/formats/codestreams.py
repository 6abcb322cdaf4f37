"""The size that a compressed frame claims for itself, which a decoder would allocate unasked."""

import struct
from typing import NamedTuple

from ....golden.scans.scan import check_size

JPEG_START, JPEG_2000_START, JP2_START = b"\xff\xd8\xff", b"\xff\x4f\xff\x51", b"\0\0\0\x0cjP  "
#: Each kind of JPEG frame header, the hierarchical one and JPEG-LS's.
_FRAME_MARKERS = {*range(0xC0, 0xD0), 0xDE, 0xF7} - {0xC4, 0xC8, 0xCC}
_START_OF_SCAN = 0xDA


class Claim(NamedTuple):
    columns: int
    rows: int
    components: int


def check_claims(frame: bytes) -> None:
    """Refuse one that is past the size limit."""
    for columns, rows, _ in claims(frame):
        check_size(1, max(rows, 1), max(columns, 1))


def claims(frame: bytes) -> list[Claim]:
    """Those of a JPEG, JPEG-LS or JPEG 2000 frame. Any other has none."""
    if frame.startswith((JPEG_2000_START, JP2_START)):
        sizes = frame.index(JPEG_2000_START) + 8
        right, bottom, left, top, *_, components = struct.unpack_from(">8IH", frame, sizes)
        return [Claim(right - left, bottom - top, components)]
    found, at = [], 2
    # Decoders pass over padding and stray bytes between segments.
    while frame.startswith(JPEG_START[:2]) and 0 <= (at := frame.find(0xFF, at)) < len(frame) - 9:
        marker = frame[at + 1]
        if marker == _START_OF_SCAN:
            break
        if marker in _FRAME_MARKERS:
            rows, columns, components = struct.unpack_from(">HHB", frame, at + 5)
            found.append(Claim(columns, rows, components))
        has_length = 0xC0 <= marker < 0xFF and marker not in range(0xD0, 0xDA)
        at += 2 + int.from_bytes(frame[at + 2 : at + 4]) if has_length else 1
    return found
