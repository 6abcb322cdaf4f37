"""Tables of numbers as spreadsheets and MATLAB save them, and `$readmemh` files."""

import codecs
import csv
import re
import unicodedata
from pathlib import Path

import numpy as np

from ....golden.frames import Array, Size
from ....golden.scans.scan import check_size
from ....golden.support.errors import InputError
from ....golden.support.progress import log
from .source import Request, Source

MAX_TEXT_BYTES = 1 << 28
HEX_FORMAT = 1
HEX_HEADER = "// unspeckle hex {format}: {size}, {frames} frame(s), {bits} bits"

_NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?|nan|inf)", re.I | re.A)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(?:[.,]\d{3})+")
# A line that starts with a spreadsheet's error value, such as #N/A, is no comment.
_COMMENT = re.compile(r"\s*(?:%|#(?![A-Z/0#]+[!?]?\s*(?:[,;|\t]|$)))")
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
    if request.dtype == "hex" or (request.dtype is None and _is_hex(text, request)):
        return _hex(text, request.shape)
    table = _table(text)
    return (
        _shaped(table.ravel(), request.shape)
        if request.shape
        else _shaped(table.ravel(), Size.of(table))
    )


def _shaped(samples: Array, size: Size, bits: int | None = None) -> Source:
    count, spare = divmod(samples.size, size.area)
    if spare or not count:
        raise InputError(
            f"its {samples.size:,} samples are not whole frames of {size}; is it truncated?"
        )
    check_size(count, size.height, size.width)
    cine = samples.reshape(count, size.height, size.width)
    return Source(count, lambda picked: (cine[index] for index in picked), bits)


def _hex_words(text: str) -> list[tuple[int, str]]:
    code = re.sub(r"//[^\n]*|/\*.*?\*/", lambda m: "\n" * m[0].count("\n"), text, flags=re.S)
    return [(n, word) for n, line in enumerate(code.splitlines(), 1) for word in line.split()]


def _is_hex(text: str, request: Request) -> bool:
    head = text[: 1 << 16]
    words = [word for _, word in _hex_words(head)]
    if not words or not all(re.fullmatch("@?[0-9a-fA-F_]+", word) for word in words):
        return head.lstrip().startswith("// unspeckle hex")
    if re.search("[a-fA-F@]|//|/\\*", text) or request.path.suffix.lower() in (".hex", ".mem"):
        return True
    if any(re.fullmatch("0[0-9]+", word) for word in words):
        raise InputError(
            "its numbers could be hex or decimal; say which: --dtype hex or --dtype text"
        )
    return False


def _hex(text: str, size: Size | None) -> Source:
    stated = re.search(r"// unspeckle hex (\d+): (\d+x\d+), (\d+) frame\(s\), (\d+) bits", text)
    if stated and int(stated[1]) != HEX_FORMAT:
        raise InputError(f"its header has format {stated[1]}; upgrade unspeckle")
    samples: list[int] = []
    lines: dict[int, int] = {}
    for line, word in _hex_words(text):
        if not re.fullmatch("@?[0-9a-fA-F][0-9a-fA-F_]{0,15}", word):
            raise InputError(f"line {line}: {word[:20]!r} is not a hex number")
        value = int(word.lstrip("@").replace("_", ""), 16)
        if word[0] != "@":
            samples.append(value)
            lines[line] = lines.get(line, 0) + 1
        elif value != len(samples):
            raise InputError(
                f"line {line}: {word} skips or repeats samples; list them all in order"
            )
    widths = set(lines.values())
    if stated and size is None:
        size = Size.parse(stated[2])
        if len(samples) != size.area * int(stated[3]):
            raise InputError(
                f"it has {len(samples):,} samples, not what its header says; is it truncated?"
            )
    elif size is None and len(widths) == 1 and widths != {1}:
        size = Size(widths.pop(), len(lines))
    elif size is None:
        raise InputError("a hex file does not say its size; give --shape WIDTHxHEIGHT")
    return _shaped(np.array(samples, np.uint64), size, int(stated[4]) if stated else None)


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.replace(",", ".")) or _MAYBE_THOUSANDS.fullmatch(cell))


def _is_heading(cells: list[str], width: int) -> bool:
    """A title, or names of columns. A row of numbers with a flaw in it is neither."""
    numbered = ([str(n) for n in range(first, first + len(cells) - 1)] for first in (0, 1))
    if not cells[0] and cells[1:] in numbered:
        return True
    numbers = sum(bool(re.match(r"[+-]?[\d.]", cell)) for cell in cells)
    return (
        not numbers
        or (len(cells) != width and not _is_number(cells[0]))
        or 2 * numbers < len(cells)
    )


def _data_rows(text: str) -> tuple[list[tuple[int, list[str]]], str | None]:
    """Each row's line number and cells, without headings or row names; and the delimiter."""
    numbered = enumerate(text.split("\n"), 1)
    lines = [(n, line) for n, line in numbered if line.strip() and not _COMMENT.match(line)]
    # The last lines are surely data; a title or headings could mislead.
    tail = "".join(line for _, line in lines[-3:])
    delimiter = next((each for each in "\t;|," if each in tail), None)
    rows = [(n, cells) for n, line in lines if (cells := _cells(line, delimiter))]

    width = len(rows[-1][1]) if rows else 0
    start = next((i for i, (_, cells) in enumerate(rows) if not _is_heading(cells, width)), None)
    if start is None:
        raise InputError("it is text, but has no row of numbers; is it a scan?")
    # pandas and R write each row's name first, under an empty heading.
    named = bool(start) and not rows[start - 1][1][0] and len(rows[start - 1][1]) == width
    if start:
        log.info("skipped %d line(s) of headings%s", start, ", and the row names" * named)
    return [(n, cells[named:]) for n, cells in rows[start:]], delimiter


def _table(text: str) -> Array:
    rows, delimiter = _data_rows(text)
    width = len(rows[0][1])
    check_size(1, 1, width)
    fixed_point = all(re.search(r"[.,]\d{3}$", cell) for _, cells in rows for cell in cells)
    for n, cells in rows:
        for cell in cells:
            if not _is_number(cell):
                raise InputError(f"line {n}: {cell[:20]!r} is not a plain number; correct it")
            # Only spreadsheets group digits, and never with a point between commas.
            may_group = "," in cell or delimiter not in (",", None)
            if may_group and not fixed_point and _MAYBE_THOUSANDS.fullmatch(cell):
                raise InputError(
                    f"line {n}: {cell!r} could be thousands or a fraction; drop the separator"
                )
        if len(cells) != width:
            raise InputError(f"line {n} has {len(cells)} values, not {width}; is it truncated?")
    plain = str.maketrans(",dD", ".ee")
    return np.array([[float(cell.translate(plain)) for cell in cells] for _, cells in rows])


def _cells(line: str, delimiter: str | None) -> list[str]:
    """With no empty cells at the end, which spreadsheets add."""
    parts = (
        next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        if delimiter
        else line.split()
    )
    cells = [part.strip().strip("\"'") for part in parts]
    while cells and not cells[-1]:
        cells.pop()
    return cells
