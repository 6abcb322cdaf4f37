"""A source's frames, checked and put together."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ...golden.frames import Array
from ...golden.scans.scan import Greyscale, as_rgb, check_size
from ...golden.support.errors import InputError
from ...golden.support.progress import progress
from .formats.source import Source


def checked_frames(
    source: Source, picked: range, *, colour: bool = False, is_iq: bool = False
) -> Iterator[Array]:
    """Each is grey or RGB, has finite samples, and is like the first."""
    converted = as_rgb if colour else Greyscale()
    decoded, first = iter(source.frames(picked)), None
    for index in picked:
        if (stored := next(decoded, None)) is None:
            raise InputError(f"it ends before frame {index}, so it is truncated")
        frame = converted(stored)
        first = first or (frame.shape, frame.dtype)
        if (frame.shape, frame.dtype) != first:
            raise InputError(f"frame {index} differs from the first in size or depth; split them")
        _check_numbers(frame, index, is_iq)
        yield frame


def _check_numbers(frame: Array, index: int, is_iq: bool) -> None:
    if frame.dtype.kind == "c" and not is_iq:
        raise InputError("its samples are complex; use --iq, or detector:input=iq")
    if frame.dtype.kind in "fc" and not (finite := np.isfinite(frame)).all():
        row, column, *_ = np.unravel_index(finite.argmin(), frame.shape)
        value = "NaN" if np.isnan(frame[row, column]).any() else "infinite"
        raise InputError(
            f"the sample at frame {index}, row {row}, column {column} is {value}; replace it"
        )


def gathered(frames: Iterable[Array], count: int, shaped: Callable[[Array], Array]) -> Array:
    """One array. Only one frame at a time is held in any other form."""
    cine = np.empty(0)
    with progress("reading", count, "frame") as advance:
        for index, frame in enumerate(map(shaped, frames)):
            if not index:
                rows, columns, *_ = frame.shape
                check_size(count * frame[0, 0].size, rows, columns, "pick some with --frames")
                cine = np.empty((count, *frame.shape), frame.dtype.newbyteorder("="))
            cine[index] = frame
            advance(1)
    return cine
