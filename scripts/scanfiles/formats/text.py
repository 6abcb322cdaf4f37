"""Text in any encoding: a table, or a memory's words."""

import codecs
import re
import unicodedata
from dataclasses import replace
from pathlib import Path

from ....golden.frames import Array, Size
from ....golden.scans.scan import check_size
from ....golden.support.errors import InputError
from .readmem import DECIMAL, memory_samples, radix_of
from .source import Request, Source, cine_source
from .tables import table_of
from .unread import refuse_json

MAX_TEXT_BYTES = 1 << 28

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def encoding_of(head: bytes) -> str | None:
    """None if these first bytes of a file are not text."""
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    # Only digits matter, so any code page will do.
    for name in ("utf-8-sig", "utf-16-le", "utf-16-be"):
        text = head.decode(name, errors="replace")
        if re.search("[0-9]", text) and not re.search("[\0-\x08\x0e-\x19]", text):
            return name
    return None


def _text(path: Path) -> str:
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise InputError(
            f"it is past the size limit for text ({MAX_TEXT_BYTES >> 20} MiB); use NPY"
        )
    content = path.read_bytes()
    text = content.decode(encoding_of(content[:4096]) or "utf-8", errors="replace")
    text = re.sub(r"\r\n?", "\n", unicodedata.normalize("NFKC", text))
    return text.replace("\u2212", "-").strip("\x1a\ufeff")


def decode_text(request: Request) -> Source:
    text = _text(request.path)
    refuse_json(text)
    if (radix := request.dtype or radix_of(text, request)) != DECIMAL:
        return replace(_shaped(*memory_samples(text, radix, request.shape)), has_bare_words=True)
    # With a shape, the table is just a list of samples, which may well count.
    table = table_of(text, request.labels or ("none" if request.shape else None))
    return _shaped(table.ravel(), request.shape or Size.of(table))


def _shaped(samples: Array, size: Size, bits: int | None = None) -> Source:
    count, spare = divmod(samples.size, size.area)
    if spare or not count:
        raise InputError(
            f"its {samples.size:,} samples are not whole frames of {size}; is it truncated?"
        )
    check_size(count, size.height, size.width)
    return cine_source(samples.reshape(count, size.height, size.width), bits)
