"""What every decoder takes and gives."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ....golden.frames import Array, Size
from ....golden.scans.acquisition import Acquisition

PICTURE = "picture"
MILLIMETRES = {"m": 1e3, "meter": 1e3, "cm": 10, "mm": 1, "um": 1e-3, "micron": 1e-3}
SECONDS = {"s": 1, "sec": 1, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "usec": 1e-6}


@dataclass(frozen=True)
class Request:
    """A file, and what the user says of it. `closing` closes what a decoder leaves open."""

    path: Path
    closing: ExitStack
    key: str | None = None
    shape: Size | None = None
    dtype: str | None = None
    offset: int = 0
    axes: str | None = None
    labels: str | None = None
    photometric: str | None = None
    #: Whether the samples are said to be IQ.
    is_iq: bool = False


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
    acquisition: Acquisition = field(default_factory=Acquisition)
    #: Whether scan lines are the frames' "rows" or "columns", if that is known.
    lines: str | None = None
    #: "rf", "iq" or `PICTURE`, if the file says which it holds.
    holds: str | None = None


def cine_source(array: Array, bits: int | None = None) -> Source:
    """For a picture, or for frames on a first axis."""
    cine = array[None] if array.ndim == 2 else array
    return Source(len(cine), lambda picked: (cine[index] for index in picked), bits)


def step_or_none(step: Any, unit: float = 1) -> float | None:
    """A header's spacing or time in our units, if it is a usable number."""
    try:
        return value if 0 < (value := abs(float(step)) * unit) < 1e9 else None
    except (TypeError, ValueError):
        return None


def time_between(stamps: Sequence[float] | Array, unit: float = 1) -> float | None:
    """The frame time that timestamps give. The median is not upset by a dropped frame."""
    return step_or_none(np.median(np.diff(stamps)), unit) if len(stamps) > 1 else None
