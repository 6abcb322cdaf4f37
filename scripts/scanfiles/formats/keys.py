"""Choosing among the arrays of one file."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ....golden.frames import Array
from ....golden.support.errors import InputError, unknown
from ....golden.support.progress import log
from .source import Request

_MOST_LISTED = 20


@dataclass(frozen=True)
class Stored:
    """An array that has not been read yet."""

    shape: tuple[int, ...]
    dtype: np.dtype
    read: Callable[[], Array]
    #: Whether it lies in a MATLAB struct or cell.
    is_nested: bool = False
    #: Whether it is half of a complex array that is listed too.
    is_part: bool = False


def chosen(arrays: Mapping[str, Stored], request: Request) -> Stored:
    """The one that `--key` names, or the only one that can be a scan."""
    if request.key is not None:
        by_path = {_as_path(name): each for name, each in arrays.items()}
        if found := arrays.get(request.key) or by_path.get(_as_path(request.key)):
            return found
        raise unknown("--key", request.key, list(arrays)[: 5 * _MOST_LISTED])

    whole = {name: each for name, each in arrays.items() if each.shape and not each.is_part}
    # MATLAB has no vectors or scalars, only thin matrices. A vector may be a single line.
    by_sides = [
        {name: each for name, each in whole.items() if sum(n > 1 for n in each.shape) >= least}
        for least in (2, 1, 0)
    ]
    if not (matrices := next(filter(None, by_sides), None)):
        raise InputError("it holds no array of numbers")
    if len(matrices) == 1:
        return next(iter(matrices.values()))
    if name := _plain_favourite(matrices, request):
        log.info("of its %d arrays, %s is taken; for another, give --key", len(matrices), name)
        return matrices[name]
    largest = sorted(matrices, key=lambda name: -math.prod(matrices[name].shape))[:_MOST_LISTED]
    listed = ", ".join(f"{name} {matrices[name].shape}" for name in largest)
    more = f", and {len(matrices) - len(largest)} more" * (len(matrices) > len(largest))
    raise InputError(f"it holds several arrays, so choose one with --key: {listed}{more}")


def _plain_favourite(arrays: Mapping[str, Stored], request: Request) -> str | None:
    """The one complex array for `--iq`; or one that stands beside structs of smaller ones."""
    complex_ones = [name for name, each in arrays.items() if each.dtype.kind == "c"]
    if request.is_iq and len(complex_ones) == 1:
        return complex_ones[0]
    largest = max(arrays, key=lambda name: math.prod(arrays[name].shape))
    outer = [name for name, each in arrays.items() if not each.is_nested]
    return largest if outer == [largest] else None


def _as_path(key: str) -> str:
    return key.replace(".", "/").strip("/")
