"""Tables of numbers, as spreadsheets, MATLAB, pandas, R and ImageJ save them."""

import csv
import re
from itertools import pairwise

import numpy as np

from ....golden.frames import Array
from ....golden.scans.scan import check_size
from ....golden.support.errors import InputError
from ....golden.support.progress import log

#: Which of a table's first row and first column are numbering, and no pixels.
LABELS = ("none", "row", "column", "both")
#: Samples may count up by chance for a few places, but not for many.
_DOUBTFUL_COUNT, _SURE_COUNT = 4, 8
#: A line's number in the file, and its cells.
Row = tuple[int, list[str]]

_NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?|nan|inf)", re.I | re.A)
_PLAIN = str.maketrans(",dD", ".ee")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(?:[.,]\d{3})+")
# A line that starts with a spreadsheet's error value, such as #N/A, is no comment.
_COMMENT = re.compile(r"\s*(?:%|#(?![A-Z/0#]+[!?]?\s*(?:[,;|\t]|$)))")


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.replace(",", ".")) or _MAYBE_THOUSANDS.fullmatch(cell))


def _is_heading(cells: list[str], width: int) -> bool:
    """A title, or names of columns. A row of numbers with a flaw in it is neither."""
    is_over_names = not _is_number(cells[0]) and _counts(cells[1:])
    if is_over_names or (len(cells) == width - 1 > 1 and _counts(cells)):
        return True
    numbers = sum(bool(re.match(r"[+-]?[\d.]", cell)) for cell in cells)
    return (
        not numbers
        or (len(cells) != width and not _is_number(cells[0]))
        or 2 * numbers < len(cells)
    )


def _counts(cells: list[str]) -> bool:
    """Whether they go up from 0 or from 1."""
    values = list(map(_value, cells))
    return any(values == list(range(first, first + len(cells))) for first in (0, 1))


def _value(cell: str) -> float:
    return float(cell.translate(_PLAIN)) if _NUMBER.fullmatch(cell.replace(",", ".")) else np.nan


def _is_numbering(cells: list[str], beside: list[str], which: str) -> bool:
    """Whether a first row or column only counts. In a ramp, the next one goes up in steps too."""
    if len(cells) < _DOUBTFUL_COUNT or not _counts(cells) or not beside:
        return False
    rises = [b == a + 1 for a, b in pairwise(map(_value, beside))]
    if 2 * sum(rises) > len(rises):
        return False
    if len(cells) < _SURE_COUNT:
        raise InputError(
            f"its first {which} could be numbering or pixels; give --labels with one of "
            f"{', '.join(LABELS)}"
        )
    log.info("its first %s only counts, and is skipped; to keep it, give --labels none", which)
    return True


def _without_numbering(rows: list[Row], labels: str | None, *, has_headings: bool) -> list[Row]:
    def column(index: int) -> list[str]:
        return [cell for _, cells in rows for cell in cells[index : index + 1]]

    if labels is None:
        first, second = rows[0][1], rows[1][1] if len(rows) > 1 else []
        # With both, the corner holds anything.
        has_row = not has_headings and any(
            _is_numbering(first[skip:], second[skip:], "row") for skip in (0, 1)
        )
        rows = rows[has_row:]
        has_column = _is_numbering(column(0), column(1), "column")
    else:
        rows = rows[labels in ("row", "both") and not has_headings :]
        has_column = labels in ("column", "both")
    return [(n, cells[has_column:]) for n, cells in rows]


def _data_rows(text: str, labels: str | None) -> tuple[list[Row], str | None]:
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
    headings, rows = rows[start - 1][1] if start else [], rows[start:]
    # The heading over the rows' names is empty, or as in R's write.table it is left out.
    is_corner_empty = len(headings) == width and not headings[0]
    is_corner_missing = len(headings) == width - 1 > 1 and _counts([cells[0] for _, cells in rows])
    are_words = len(rows) > 1 and all(
        re.fullmatch(r"[A-Za-z]+ ?\d+", cells[0]) for _, cells in rows
    )
    named = is_corner_empty or is_corner_missing or are_words
    if start or named:
        log.info("skipped %d line(s) of headings%s", start, ", and the row names" * named)
    if named:
        return [(n, cells[1:]) for n, cells in rows], delimiter
    return _without_numbering(rows, labels, has_headings=len(headings) == width), delimiter


def table_of(text: str, labels: str | None) -> Array:
    rows, delimiter = _data_rows(text, labels)
    width = len(rows[0][1]) if rows else 0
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
    return np.array([[float(cell.translate(_PLAIN)) for cell in cells] for _, cells in rows])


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
