"""NPY and NPZ. Nothing is ever unpickled."""

import zipfile
from functools import partial
from typing import IO

import numpy as np

from ....golden.support.errors import InputError
from .axes import Shape, array_source, guessed_axes
from .keys import Stored, chosen
from .source import Request, Source

_NUMBERS = "buifc"


def _header(file: IO[bytes]) -> tuple[Shape, bool, np.dtype]:
    """The shape, whether it is stored by columns, and the type."""
    major, _ = np.lib.format.read_magic(file)
    read = (
        np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
    )
    return read(file)


def decode_npy(request: Request) -> Source:
    with request.path.open("rb") as file:
        shape, by_columns, dtype = _header(file)
    if dtype.kind not in _NUMBERS:
        raise InputError("it holds objects or text, not numbers; save a plain array")
    axes = guessed_axes(shape, request, by_columns=by_columns, is_complex=dtype.kind == "c")
    try:
        array = np.load(request.path, mmap_mode="r", allow_pickle=False)
    except ValueError:
        raise InputError(f"it is too short for its shape of {shape}, so it is truncated") from None
    return array_source(array, axes, request)


def decode_npz(request: Request) -> Source:
    archive = request.closing.enter_context(zipfile.ZipFile(request.path))
    loaded = request.closing.enter_context(np.load(request.path, allow_pickle=False))
    arrays, stored_by_columns = {}, []
    for name in (name for name in archive.namelist() if name.endswith(".npy")):
        with archive.open(name) as file:
            shape, by_columns, dtype = _header(file)
        if dtype.kind in _NUMBERS:
            arrays[name.removesuffix(".npy")] = each = Stored(
                shape, dtype, partial(loaded.get, name)
            )
            stored_by_columns += [each] * by_columns
    array = chosen(arrays, request)
    by_columns, is_complex = array in stored_by_columns, array.dtype.kind == "c"
    axes = guessed_axes(array.shape, request, by_columns=by_columns, is_complex=is_complex)
    return array_source(array.read(), axes, request)
