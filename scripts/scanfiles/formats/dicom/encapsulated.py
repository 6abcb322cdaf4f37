"""Compressed pixel data. Its frames are counted, and each one's size is checked before decoding."""

import struct
from collections.abc import Iterator
from typing import IO, Any

from .....golden.frames import Array
from .....golden.support.errors import InputError
from .....golden.support.progress import log
from ..codestreams import JP2_START, JPEG_2000_START, JPEG_START, claims
from ..source import Source

_ITEM, _ITEM_TAG = struct.Struct("<4sI"), b"\xfe\xff\0\xe0"
#: Where it starts in the file, and its length.
Fragment = tuple[int, int]


def whole_stream(file: IO[bytes]) -> bytes:
    """The fragments of a video, joined."""
    return _joined(file, [fragment for fragment, _ in _fragments(file)])


def encapsulated_source(header: Any, file: IO[bytes]) -> Source:
    from pydicom.encaps import encapsulate
    from pydicom.pixels import as_pixel_options, get_decoder
    from pydicom.uid import RLELossless

    syntax, stated = header.file_meta.TransferSyntaxUID, int(header.get("NumberOfFrames") or 1)
    # A frame may have several fragments, and the table of offsets may be empty or wrong.
    parts: list[list[Fragment]] = []
    for fragment, head in _fragments(file):
        starts = head.startswith((JPEG_START, JPEG_2000_START, JP2_START))
        if starts or not parts or syntax == RLELossless:
            parts.append([])
        parts[-1].append(fragment)
    if len(parts) < stated:
        raise InputError(f"it holds {len(parts)} of its {stated} frames, so it is truncated")
    if len(parts) > stated:
        log.info(
            "its header counts %d frame(s), but it holds %d, which are all read", stated, len(parts)
        )
    _follow_components(header, _checked(_joined(file, parts[0]), header))

    header.setdefault("PlanarConfiguration", 0)
    options = as_pixel_options(header, number_of_frames=1, extended_offsets=None)

    def frames(picked: range) -> Iterator[Array]:
        for index in picked:
            frame = _checked(_joined(file, parts[index]), header)
            yield get_decoder(syntax).as_array(encapsulate([frame]), index=0, **options)[0]

    return Source(len(parts), frames)


def _fragments(file: IO[bytes]) -> list[tuple[Fragment, bytes]]:
    """Each with its first bytes. The first item is the table of offsets, and is left out."""
    found = []
    while len(item := file.read(_ITEM.size)) == _ITEM.size and item.startswith(_ITEM_TAG):
        start, length = file.tell(), _ITEM.unpack(item)[1]
        found.append(((start, length), file.read(min(length, len(JP2_START)))))
        file.seek(start + length)
    return found[1:]


def _joined(file: IO[bytes], fragments: list[Fragment]) -> bytes:
    pieces = []
    for start, length in fragments:
        file.seek(start)
        pieces.append(file.read(length))
    return b"".join(pieces)


def _checked(frame: bytes, header: Any) -> bytes:
    for columns, rows, components in claims(frame):
        # A JPEG may state its height only after its data.
        if columns != header.Columns or rows not in (0, header.Rows) or components > 4:
            raise InputError(
                f"its header says {header.Columns}x{header.Rows}, but a compressed frame claims "
                f"{columns}x{rows} in {components} component(s), so it is damaged; export it again"
            )
    return frame


def _follow_components(header: Any, frame: bytes) -> None:
    for claim in claims(frame)[:1]:
        if claim.components != header.SamplesPerPixel and claim.components in (1, 3):
            colour = "YBR_FULL" if frame.startswith(JPEG_START) else "RGB"
            seen = "MONOCHROME2" if claim.components == 1 else colour
            log.info(
                "it is labelled %s, but its data is %s", header.PhotometricInterpretation, seen
            )
            header.PhotometricInterpretation, header.SamplesPerPixel = seen, claim.components
