"""MAT files. An array in a struct or a cell is named as in MATLAB: `data.rf1`, or `IQData{1}`."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ....golden.frames import Array
from ....golden.support.errors import InputError
from . import hdf5
from .axes import array_source, matlab_axes
from .keys import Stored, chosen
from .source import Request, Source

_CLASSES = {"double": "f8", "single": "f4", "logical": "u1"}
_MOST_CELLS, _DEEPEST = 1 << 16, 16
Named = Iterator[tuple[str, Stored]]


def decode_mat(request: Request) -> Source:
    from scipy.io import loadmat, whosmat

    file = request.closing.enter_context(request.path.open("rb"))

    def variable(name: str) -> Array:
        return loadmat(file, variable_names=[name], mat_dtype=False)[name]

    variables, arrays = whosmat(file), {}
    names_a_matrix = any(name == request.key and kind != "cell" for name, _, kind in variables)
    for name, shape, kind in variables:
        if kind in _CLASSES or kind.startswith(("int", "uint")):
            arrays[name] = Stored(
                shape, np.dtype(_CLASSES.get(kind, kind)), partial(variable, name)
            )
        elif kind in ("struct", "cell") and (not names_a_matrix or name == request.key):
            _check_cells(name, shape)
            arrays |= _inside(name, variable(name))
    return _source(arrays, request)


def decode_mat_hdf5(request: Request) -> Source:
    file = hdf5.open_hdf5(request, "A MAT file of version 7.3")
    arrays: dict[str, Stored] = {}
    for name, item in hdf5.members(file).items():
        arrays |= _inside_hdf5(name, item, 0) if not name.startswith("#") else ()
    return _source(arrays, request)


def _source(arrays: dict[str, Stored], request: Request) -> Source:
    stored = chosen(arrays, request)
    # The size is checked first. Only reading shows whether a matrix is complex.
    axes = matlab_axes(stored.shape, stored.dtype, request)
    array = stored.read()
    return array_source(array, axes.replace("q", "f") if np.iscomplexobj(array) else axes, request)


def _check_cells(name: str, shape: tuple[int, ...]) -> None:
    if math.prod(shape) > _MOST_CELLS:
        raise InputError(
            f"{name} has a shape of {shape}, past the size limit of {_MOST_CELLS:,} cells; "
            "save the scan alone"
        )


def _inside(name: str, value: Any) -> Named:
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.kind in "buifc":
        yield name, Stored(value.shape, value.dtype, lambda: value, is_nested=True)
    elif value.dtype.names or value.dtype.kind == "O":
        for number, element in enumerate(value.ravel(order="F"), 1):
            if not value.dtype.names:
                yield from _inside(f"{name}{{{number}}}", element)
            for field in value.dtype.names or ():
                index = f"({number})" * (value.size > 1)
                yield from _inside(f"{name}{index}.{field}", element[field])


def _inside_hdf5(name: str, item: Any, depth: int) -> Named:
    import h5py

    if (
        depth > _DEEPEST
        or item.attrs.get("MATLAB_class") == b"char"
        or "MATLAB_empty" in item.attrs
    ):
        return
    if isinstance(item, h5py.Group):
        for field, member in hdf5.members(item).items():
            yield from _inside_hdf5(f"{name}.{field}", member, depth + 1)
    elif array := hdf5.stored(item):
        as_shown = replace(array, shape=array.shape[::-1], read=lambda: array.read().T)
        yield name, replace(as_shown, is_nested=depth > 0)
    elif h5py.check_ref_dtype(item.dtype) and not (item.external or item.is_virtual):
        _check_cells(name, item.shape)
        # A field of a struct array is stored like a cell, but has no class.
        struct, _, field = name.rpartition(".")
        is_field = bool(struct) and "MATLAB_class" not in item.attrs
        for number, reference in enumerate(item[()].ravel(), 1):
            element = f"{struct}({number}).{field}" if is_field else f"{name}{{{number}}}"
            yield from _inside_hdf5(element, item.file[reference], depth + 1) if reference else ()
