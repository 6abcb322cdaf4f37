"""NPY and NPZ. Nothing is ever unpickled."""

import math
import zipfile
from functools import partial
from typing import IO

import numpy as np

from ....golden.support.errors import InputError
from ....golden.support.progress import log
from .axes import Shape, array_source, guessed_axes
from .keys import Stored, chosen
from .source import Request, Source
from .unread import pickled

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
    if dtype.hasobject:
        raise pickled("it holds", "numpy.load(FILE, allow_pickle=True)")
    if dtype.kind not in _NUMBERS:
        raise InputError("it holds text or records, not numbers; save a plain array")
    is_complex = dtype.kind == "c"
    axes = guessed_axes(
        shape, request, by_columns=by_columns, is_complex=is_complex, is_mapped=True
    )
    try:
        array = np.load(request.path, mmap_mode="r", allow_pickle=False)
    except ValueError:
        raise InputError(f"it is too short for its shape of {shape}, so it is truncated") from None
    return array_source(array, axes, request)


def decode_npz(request: Request) -> Source:
    archive = request.closing.enter_context(zipfile.ZipFile(request.path))
    loaded = request.closing.enter_context(np.load(request.path, allow_pickle=False))
    arrays, stored_by_columns, objects = {}, [], []
    if not (names := [name for name in archive.namelist() if name.endswith(".npy")]):
        raise InputError("it is a ZIP archive, and no NPZ; unzip it, and give what it holds")
    for name in names:
        with archive.open(name) as file:
            shape, by_columns, dtype = _header(file)
        if dtype.kind in _NUMBERS:
            arrays[name.removesuffix(".npy")] = each = Stored(
                shape, dtype, partial(loaded.get, name)
            )
            stored_by_columns += [each] * by_columns
        elif dtype.hasobject:
            objects.append(archive.getinfo(name))
    _refuse_pickles(objects, arrays, request.key)
    array = chosen(arrays, request)
    by_columns, is_complex = array in stored_by_columns, array.dtype.kind == "c"
    axes = guessed_axes(array.shape, request, by_columns=by_columns, is_complex=is_complex)
    return array_source(array.read(), axes, request)


def _refuse_pickles(
    objects: list[zipfile.ZipInfo], arrays: dict[str, Stored], key: str | None
) -> None:
    """If one is asked for, or may be the scan. Those beside a larger array are but notes."""
    sizes = {each.filename.removesuffix(".npy"): each.file_size for each in objects}
    if not sizes or (key is not None and key not in sizes):
        return
    name = key or max(sizes, key=sizes.__getitem__)
    largest = max((math.prod(e.shape) * e.dtype.itemsize for e in arrays.values()), default=0)
    if key is not None or sizes[name] > largest:
        error = pickled(f"its array {name} holds", f"numpy.load(FILE, allow_pickle=True)[{name!r}]")
        raise InputError(f"{error}" + ". Or choose another with --key" * bool(arrays))
    log.info("its array %s holds pickled objects, and is passed over", name)
