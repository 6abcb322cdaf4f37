"""HDF5, and the arrays of a MAT file of version 7.3, which is one."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ....golden.frames import Array
from ....golden.scans.scan import MAX_SCAN_PIXELS
from ....golden.support.errors import InputError
from ...libraries import optional
from .axes import array_source, guessed_axes
from .keys import Stored, chosen
from .source import Request, Source

_COMPLEX_PARTS = (("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q"))


def open_hdf5(request: Request, purpose: str) -> Any:
    return request.closing.enter_context(optional("h5py", "hdf5", purpose).File(request.path))


def decode_hdf5(request: Request) -> Source:
    array = chosen(dict(_arrays(open_hdf5(request, "HDF5"), "", set())), request)
    axes = guessed_axes(array.shape, request, is_complex=array.dtype.kind == "c")
    return array_source(array.read(), axes, request)


def members(group: Any) -> dict[str, Any]:
    """Without links, which could name any file on the machine."""
    import h5py

    return {k: group[k] for k in group if isinstance(group.get(k, getlink=True), h5py.HardLink)}


def stored(item: Any) -> Stored | None:
    """If it is a data set of numbers that lies in the file itself."""
    import h5py

    if not isinstance(item, h5py.Dataset) or item.external or item.is_virtual or not item.shape:
        return None
    parts = _parts_among(item.dtype.names or ())
    if not parts and item.dtype.kind not in "buifc":
        return None

    def read() -> Array:
        if item.chunks and math.prod(item.chunks) > MAX_SCAN_PIXELS:
            raise InputError(f"its chunks of {item.chunks} are past the size limit; rechunk it")
        array = item[()]
        return array[parts[0]] + 1j * array[parts[1]] if parts else array

    return Stored(item.shape, np.dtype(complex) if parts else item.dtype, read)


def _parts_among(names: Any) -> tuple[str, str] | None:
    spelled = {name.lower(): name for name in names}
    pairs = (pair for pair in _COMPLEX_PARTS if set(pair) <= set(spelled))
    return next(((spelled[real], spelled[imaginary]) for real, imaginary in pairs), None)


def _arrays(group: Any, path: str, seen: set[Any]) -> Iterator[tuple[str, Stored]]:
    """A group that has real and imaginary parts is an array itself."""
    import h5py

    seen.add(group.id)
    items = members(group)
    arrays = {name: array for name, item in items.items() if (array := stored(item))}
    if (parts := _parts_among(arrays)) and arrays[parts[0]].shape == arrays[parts[1]].shape:
        real, imaginary = (arrays[name] for name in parts)
        whole = Stored(real.shape, np.dtype(complex), lambda: real.read() + 1j * imaginary.read())
        yield path.rstrip("/") or "/", whole
        arrays |= {name: replace(arrays[name], is_part=True) for name in parts}
    yield from ((path + name, array) for name, array in arrays.items())
    for name, item in items.items():
        if isinstance(item, h5py.Group) and item.id not in seen:
            yield from _arrays(item, f"{path}{name}/", seen)
