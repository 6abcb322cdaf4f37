"""NumPy's and MATLAB's files. Nothing is ever unpickled."""

import zipfile
from collections.abc import Mapping
from typing import IO

import numpy as np

from ....golden.frames import Array
from ....golden.scans.scan import check_size
from ....golden.support.errors import InputError, unknown
from .source import Request, Source, array_source, check_shape, optional

Shapes = Mapping[str, tuple[int, ...]]
_MATLAB_NUMBERS = ("double", "single", "logical", "int", "uint")


def _npy_shape(file: IO[bytes]) -> tuple[tuple[int, ...], bool]:
    """The shape, and whether the elements are numbers."""
    major, _ = np.lib.format.read_magic(file)
    read = (
        np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
    )
    shape, _, dtype = read(file)
    return shape, dtype.kind in "buifc"


def decode_npy(request: Request) -> Source:
    with request.path.open("rb") as file:
        shape, numeric = _npy_shape(file)
    if not numeric:
        raise InputError("it holds objects or text, not numbers; save a plain array")
    check_shape(shape)
    try:
        return array_source(np.load(request.path, mmap_mode="r", allow_pickle=False))
    except ValueError:
        raise InputError(f"it is too short for its shape of {shape}, so it is truncated") from None


def decode_npz(request: Request) -> Source:
    shapes: dict[str, tuple[int, ...]] = {}
    with zipfile.ZipFile(request.path) as archive:
        for name in (name for name in archive.namelist() if name.endswith(".npy")):
            with archive.open(name) as file:
                shape, numeric = _npy_shape(file)
            shapes |= {name.removesuffix(".npy"): shape} if numeric else {}
    key = _chosen(shapes, request.key)
    check_shape(shapes[key])
    with np.load(request.path, allow_pickle=False) as arrays:
        return array_source(arrays[key])


def decode_mat(request: Request) -> Source:
    from scipy.io import loadmat, whosmat

    file = request.closing.enter_context(request.path.open("rb"))
    shapes = {
        name: shape for name, shape, kind in whosmat(file) if kind.startswith(_MATLAB_NUMBERS)
    }
    key = _chosen(shapes, request.key)
    _check_matlab_shape(shapes[key])
    return _matlab_source(loadmat(file, variable_names=[key], mat_dtype=False)[key])


def decode_mat_hdf5(request: Request) -> Source:
    h5py = optional("h5py", "hdf5", "A MAT file of version 7.3")
    with h5py.File(request.path) as file:
        # Links and outside storage could name any file on the machine.
        own = {k: file[k] for k in file if isinstance(file.get(k, getlink=True), h5py.HardLink)}
        shapes = {
            name: item.shape[::-1]
            for name, item in own.items()
            if isinstance(item, h5py.Dataset)
            and not (item.external or item.is_virtual)
            and (item.dtype.kind in "buif" or item.dtype.names == ("real", "imag"))
        }
        key = _chosen(shapes, request.key)
        _check_matlab_shape(shapes[key])
        array = own[key][()].T
    return _matlab_source(array["real"] + 1j * array["imag"] if array.dtype.names else array)


def _check_matlab_shape(shape: tuple[int, ...]) -> None:
    if not 2 <= len(shape) <= 4 or not all(shape) or (len(shape) == 4 and shape[2] not in (1, 3)):
        raise InputError(f"its shape is {shape}; save rows x columns [x 1 or 3] [x frames]")
    check_size(shape[-1] if len(shape) > 2 else 1, *shape[:2])


def _matlab_source(array: Array) -> Source:
    """MATLAB puts frames last, after colour. Three planes of 8 bits are colour, as in imread."""
    if array.ndim < 4:
        colour = array.shape[2:] == (3,) and array.dtype == np.uint8
        array = array.reshape(*array.shape[:2], *((3, 1) if colour else (1, -1)))
    return Source(array.shape[3], lambda picked: (array[..., index] for index in picked))


def _chosen(shapes: Shapes, key: str | None) -> str:
    if key is not None:
        if key not in shapes:
            raise unknown("--key", key, shapes)
        return key
    # MATLAB has no vectors or scalars, only thin matrices.
    candidates = [name for name, shape in shapes.items() if len(shape) > 1 and min(shape[:2]) > 1]
    candidates = candidates or [name for name, shape in shapes.items() if len(shape) > 1]
    if not candidates:
        raise InputError("it holds no array of numbers with two or more axes")
    if len(candidates) > 1:
        listed = ", ".join(f"{name} {shapes[name]}" for name in candidates)
        raise InputError(f"it holds several arrays, so choose one with --key: {listed}")
    return candidates[0]
