"""Bare samples, in whole bytes or packed."""

import re
from collections.abc import Iterator

import numpy as np

from ....golden.frames import Array, sample_type
from ....golden.scans.scan import check_each_frame
from ....golden.support.errors import InputError
from .source import Request, Source

TYPES = (
    "u8, u16, i16, i32, f32 and the like (little-endian; add be for big), "
    "or packed u4 to u15 (top bit first; add le for bottom bit first)"
)
_WORDS = {"uint": "u", "int": "i", "float": "f"}


def decode_raw(request: Request) -> Source:
    if request.shape is None:
        raise InputError("raw samples need --shape WIDTHxHEIGHT")
    kind, bits, order = parsed_dtype(request.dtype or "u8")
    columns, rows = request.shape
    check_each_frame(1, rows, columns)
    available, per_frame = 8 * (request.path.stat().st_size - request.offset), rows * columns * bits
    count = max(available, 0) // per_frame
    if not count or available - count * per_frame >= 8:
        raise InputError(
            f"after --offset {request.offset} it holds {max(available, 0) // 8:,} bytes, which is "
            f"not whole frames of {per_frame / 8:,.12g}; check --shape, --dtype and --offset"
        )
    data = np.memmap(request.path, np.uint8, "r", request.offset)

    def whole(picked: range) -> Iterator[Array]:
        cine = data.view(f"{'>' if order == 'be' else '<'}{kind}{bits // 8}")
        return (cine.reshape(count, rows, columns)[index] for index in picked)

    def packed(picked: range) -> Iterator[Array]:
        import bitstring

        for index in picked:
            first, skipped = divmod(index * per_frame, 8)
            chunk = data[first : first + -(-(skipped + per_frame) // 8)]
            # Bottom bit first is the same stream read backwards.
            stream = bitstring.Bits.from_bytes((chunk[::-1] if order == "le" else chunk).tobytes())
            start = len(stream) - skipped - per_frame if order == "le" else skipped
            words = bitstring.Array.from_bytes(
                f"u{bits}", stream[start : start + per_frame].to_bytes()
            )
            samples = np.array(words.to_list()[: rows * columns], sample_type(bits))
            yield (samples[::-1] if order == "le" else samples).reshape(rows, columns)

    return Source(count, packed, bits) if bits % 8 else Source(count, whole)


def parsed_dtype(text: str) -> tuple[str, int, str | None]:
    if match := re.fullmatch(r"(uint|int|float|u|i|f)(\d+)(le|be)?", text.lower()):
        kind, bits = _WORDS.get(match[1], match[1]), int(match[2])
        legal = {"u": (*range(4, 17), 32), "i": (8, 16, 32), "f": (32, 64)}
        if bits in legal[kind]:
            return kind, bits, match[3]
    raise InputError(f"--dtype {text!r} is unknown; use hex, binary, text, {TYPES}")
