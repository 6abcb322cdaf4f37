"""NRRD: .nrrd, or .nhdr beside its data. PLUS and 3D Slicer save sequences in it."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ....golden.support.errors import InputError
from .axes import array_source, axes_of
from .payload import data_file, read_payload
from .plus import as_plus_says
from .source import MILLIMETRES, SECONDS, Request, Source, step_or_none, time_between
from .sweeps import with_sweep

_C_TYPES = {"char": "int8", "short": "int16", "int": "int32", "longlong": "int64"}
_COMPRESSIONS = {"raw": None, "gzip": "gzip", "gz": "gzip", "bzip2": "bzip2", "bz2": "bzip2"}
Header = dict[str, Any]


def decode_nrrd(request: Request) -> Source:
    import nrrd

    with request.path.open("rb") as file:
        header, start = nrrd.read_header(file), file.tell()
    for needed in {"sizes", "type", "encoding"} - header.keys():
        raise InputError(f"its header has no {needed}, so it is truncated")
    shape, encoding = tuple(map(int, header["sizes"]))[::-1], header["encoding"].lower()
    axes = axes_of(shape, request, _stated_axes(header, request), is_mapped=encoding == "raw")

    path = request.path
    if name := header.get("data file", header.get("datafile")):
        path, start = data_file(path, name), 0
    with path.open("rb") as file:
        file.seek(start)
        for _ in zip(range(header.get("line skip", header.get("lineskip", 0))), file, strict=False):
            pass
        start = file.tell()
        if encoding in _COMPRESSIONS:
            skip = header.get("byte skip", header.get("byteskip", 0))
            array = read_payload(path, start, shape, _dtype(header), _COMPRESSIONS[encoding], skip)
        elif encoding in ("ascii", "text", "txt"):
            array = np.fromfile(file, _dtype(header), sep=" ").reshape(shape)
        else:
            raise InputError(f"its encoding is {encoding}; save it as raw or gzip")

    source = array_source(array, axes, request, _steps(header)[::-1])
    acquisition = replace(source.acquisition, frame_time=_frame_time(header))
    source = as_plus_says(replace(source, files=[path], acquisition=acquisition), header, request)
    return with_sweep(source, header, header["sizes"])


def _dtype(header: Header) -> np.dtype:
    name = header["type"].removesuffix("_t").replace("unsigned", "u").replace("signed", "")
    sign, name = re.fullmatch("(u?)(.*?)", name.replace(" ", "")).groups()  # type: ignore[union-attr]
    name = _C_TYPES.get(re.sub("(?<=.)int$", "", name), name)
    dtype = np.dtype("float32" if name == "float" else sign + name)
    return dtype.newbyteorder(">" if header.get("endian") == "big" else "<")


def _stated_axes(header: Header, request: Request) -> str | None:
    """The first two axes in space are x and y. Any other is colour, I and Q, or frames."""
    sizes, sides = header["sizes"], iter("xy")
    is_rgb = len(sizes) > 2 and sizes[0] == 3 and _steps(header)[0] is None
    kinds = header.get("kinds") or ["color" if is_rgb else "domain"] + ["domain"] * (len(sizes) - 1)

    def letter(kind: str, size: int) -> str:
        if kind == "complex" or ("vector" in kind and size == 2 and request.is_iq):
            return "q"
        if "color" in kind or ("vector" in kind and size <= 4):
            return "c"
        return "f" if kind in ("list", "time") or "vector" in kind else next(sides, "f")

    axes = "".join(letter(kind.lower(), size) for kind, size in zip(kinds, sizes, strict=True))
    return axes[::-1] if "y" in axes else None


def _for_each_axis(header: Header, key: str, default: Any) -> list[Any]:
    return list(header[key]) if key in header else [default] * len(header["sizes"])


def _steps(header: Header) -> list[float | None]:
    """In millimetres, which is what a file that names no unit means."""
    if "space directions" in header:
        unit = MILLIMETRES.get(header.get("space units", ["mm"])[0], 1)
        directions = (np.nan if each is None else each for each in header["space directions"])
        return [step_or_none(np.linalg.norm(each), unit) for each in directions]
    pairs = zip(
        _for_each_axis(header, "spacings", None), _for_each_axis(header, "units", ""), strict=True
    )
    return [
        None if unit in SECONDS else step_or_none(step, MILLIMETRES.get(unit, 1))
        for step, unit in pairs
    ]


def _frame_time(header: Header) -> float | None:
    for step, unit in zip(
        _for_each_axis(header, "spacings", None), _for_each_axis(header, "units", ""), strict=True
    ):
        if unit in SECONDS:
            return step_or_none(step, SECONDS[unit])
    # Slicer lists a sequence's times, and names their axis.
    for axis, label in enumerate(_for_each_axis(header, "labels", "")):
        if label == "time" and header.get(f"axis {axis} index type") == "numeric":
            return time_between(
                np.array(header.get(f"axis {axis} index values", "").split(), float)
            )
    return None
