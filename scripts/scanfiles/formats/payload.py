"""The samples that follow a text header, or lie in a file beside it."""

import bz2
import math
import zlib
from pathlib import Path

import numpy as np

from ....golden.frames import Array
from ....golden.support.errors import InputError
from .axes import Shape
from .source import truncated

_ZLIB_OR_GZIP = 32 + zlib.MAX_WBITS


def data_file(header: Path, name: str) -> Path:
    path = header.parent / name
    if Path(name).is_absolute() or ".." in Path(name).parts or not path.is_file():
        raise InputError(f"its data file {name!r} is not beside it; put the two together")
    return path


def read_payload(
    path: Path, start: int, shape: Shape, dtype: np.dtype, compression: str | None, skip: int = 0
) -> Array:
    """No more is unpacked than the shape needs.

    `skip` counts bytes after unpacking. If it is negative, the samples end where the file does.
    """
    length = math.prod(shape) * dtype.itemsize
    if compression:
        unpacker = (
            bz2.BZ2Decompressor() if compression == "bzip2" else zlib.decompressobj(_ZLIB_OR_GZIP)
        )
        with path.open("rb") as file:
            file.seek(start)
            data = np.frombuffer(unpacker.decompress(file.read(), max(skip, 0) + length), np.uint8)
    else:
        data = np.memmap(path, np.uint8, "r")[start:]
    data = data[-length:] if skip < 0 else data[skip : skip + length]
    if len(data) < length:
        raise truncated(len(data), length)
    return data.view(dtype).reshape(shape)
