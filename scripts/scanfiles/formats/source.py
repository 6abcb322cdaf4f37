"""What every decoder takes and gives."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ....golden.frames import Array, Size
from ....golden.scans.acquisition import Acquisition, common_to
from ....golden.scans.scan import MAX_SCAN_PIXELS
from ....golden.support.errors import InputError

PICTURE = "picture"
MILLIMETRES = {"m": 1e3, "meter": 1e3, "cm": 10, "mm": 1, "um": 1e-3, "micron": 1e-3}
SECONDS = {"s": 1, "sec": 1, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "usec": 1e-6}
_MOST_ASPECT = 1000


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
    #: "rf" or "iq", if the samples are said to be echoes.
    echoes: str | None = None

    @property
    def is_iq(self) -> bool:
        return self.echoes == "iq"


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
    #: Whether its numbers are patterns of bits, of no stated type.
    has_bare_words: bool = False
    #: Whether it is one of our samples, of which nothing need be guessed.
    is_built_in: bool = False
    #: If each frame has a header of its own, `frames` adds what it says here.
    acquisitions_read: list[Acquisition] = field(default_factory=list)

    def acquisition_so_far(self) -> Acquisition:
        """What holds for all of the frames that have been decoded."""
        return common_to(self.acquisitions_read or [self.acquisition])


def cine_source(array: Array, bits: int | None = None) -> Source:
    """For a picture, or for frames on a first axis."""
    cine = array[None] if array.ndim == 2 else array
    return Source(len(cine), lambda picked: (cine[index] for index in picked), bits)


def truncated(held: int, claimed: int) -> InputError:
    """For a file with fewer bytes of samples than its header says."""
    doubt = ", or its header is damaged: the whole is past the size limit" * (
        claimed > MAX_SCAN_PIXELS
    )
    return InputError(f"it holds {held:,} of {claimed:,} bytes of data, so it is truncated{doubt}")


def step_or_none(step: Any, unit: float = 1) -> float | None:
    """A header's spacing or time in our units, if it is a usable number."""
    try:
        return value if 0 < (value := abs(float(step)) * unit) < 1e9 else None
    except (TypeError, ValueError):
        return None


def aspect_or_none(height: Any, width: Any) -> float | None:
    """A pixel's shape, if these are usable numbers. Writers that know none make them equal."""
    height, width = step_or_none(height), step_or_none(width)
    aspect = height / width if height and width else 1
    return aspect if aspect != 1 and 1 / _MOST_ASPECT <= aspect <= _MOST_ASPECT else None


def time_between(stamps: Sequence[float] | Array, unit: float = 1) -> float | None:
    """The frame time that timestamps give. The median is not upset by a dropped frame."""
    return step_or_none(np.median(np.diff(stamps)), unit) if len(stamps) > 1 else None
