"""What every decoder takes and gives."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

from ....golden.frames import Array, Size
from ....golden.scans.scan import check_size
from ....golden.support.errors import InputError, ToolError
from ....golden.support.progress import log


@dataclass(frozen=True)
class Request:
    """A file, and what the user says of it. `closing` closes what a decoder leaves open."""

    path: Path
    closing: ExitStack
    key: str | None = None
    shape: Size | None = None
    dtype: str | None = None
    offset: int = 0


@dataclass(frozen=True)
class Source:
    """A file whose header has been read and whose size has been checked.

    `frames` decodes the ones asked for, each `(rows, columns)` or `(rows, columns, channels)`.
    `bits` is the sample width where the file states one.
    """

    count: int
    frames: Callable[[range], Iterable[Array]]
    bits: int | None = None
    #: Other files that it reads.
    files: list[Path] = field(default_factory=list)


def check_shape(shape: tuple[int, ...]) -> bool:
    """Refuse what is no scan in NumPy's order of axes. Returns whether the last is colour."""
    colour = len(shape) in (3, 4) and shape[-1] in (3, 4) and min(shape[-3:-1]) >= 16
    grey = shape[: len(shape) - colour]
    if len(grey) not in (2, 3) or not all(shape):
        raise InputError(f"its shape is {shape}; save (rows, columns) or (frames, rows, columns)")
    check_size(*(1, *grey)[-3:])
    return colour


def array_source(array: Array, bits: int | None = None) -> Source:
    if colour := check_shape(array.shape):
        log.info("the last axis, of %d, is taken for colour", array.shape[-1])
    cine = array if array.ndim - colour == 3 else array[None]
    return Source(len(cine), lambda picked: (cine[index] for index in picked), bits)


def optional(module: str, extra: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise ToolError(f"{purpose} needs {module}: install unspeckle's [{extra}] extra.") from None
