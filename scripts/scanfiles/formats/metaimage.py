"""MetaImage: .mha, or .mhd beside its data."""

import math
import zlib
from pathlib import Path

import numpy as np

from ....golden.scans.scan import check_size
from ....golden.support.errors import InputError
from .source import Request, Source

_TYPES = {
    **{"MET_UCHAR": "u1", "MET_CHAR": "i1", "MET_USHORT": "u2", "MET_SHORT": "i2"},
    **{"MET_UINT": "u4", "MET_INT": "i4", "MET_ULONG": "u4", "MET_LONG": "i4"},
    **{"MET_ULONG_LONG": "u8", "MET_LONG_LONG": "i8", "MET_FLOAT": "f4", "MET_DOUBLE": "f8"},
}


def decode_metaimage(request: Request) -> Source:
    fields, start = _header(request.path)
    for needed in {"DimSize", "ElementType", "ElementDataFile"} - fields.keys():
        raise InputError(f"its header has no {needed}, so it is truncated")
    columns, rows, *more = map(int, fields["DimSize"].split())
    count, channels = math.prod(more), int(fields.get("ElementNumberOfChannels", 1))
    check_size(count, rows, columns)
    if fields["ElementType"] not in _TYPES or channels > 4 or not _is(fields, "BinaryData", True):
        raise InputError("its samples are not binary numbers, grey or RGB; save it again as such")
    big = _is(fields, "BinaryDataByteOrderMSB") or _is(fields, "ElementByteOrderMSB")
    dtype = np.dtype(("<", ">")[big] + _TYPES[fields["ElementType"]])
    shape = (count, rows, columns, channels)
    length = math.prod(shape) * dtype.itemsize

    path, name = request.path, fields["ElementDataFile"]
    if name.upper() != "LOCAL":
        path, start = request.path.parent / name, int(fields.get("HeaderSize", 0))
        if Path(name).is_absolute() or ".." in Path(name).parts or not path.is_file():
            raise InputError(f"its data file {name!r} is not beside it; put the two together")
        start = path.stat().st_size - length if start < 0 else start
    if _is(fields, "CompressedData"):
        with path.open("rb") as file:
            file.seek(start)
            data = np.frombuffer(zlib.decompressobj(47).decompress(file.read(), length), np.uint8)
    else:
        data = np.memmap(path, np.uint8, "r")[max(start, 0) :][:length]
    if len(data) < length:
        raise InputError(f"it holds {len(data):,} of {length:,} bytes of data, so it is truncated")
    cine = data.view(dtype).reshape(shape)
    return Source(count, lambda picked: (cine[index] for index in picked), files=[path])


def _is(fields: dict[str, str], name: str, default: bool = False) -> bool:
    return fields[name].lower() in ("true", "1") if name in fields else default


def _header(path: Path) -> tuple[dict[str, str], int]:
    """Its fields, and where it ends."""
    fields: dict[str, str] = {}
    with path.open("rb") as file:
        while "ElementDataFile" not in fields and (line := file.readline(1 << 16)):
            key, _, value = line.decode("utf-8-sig", errors="replace").partition("=")
            fields[key.strip()] = value.strip()
        return fields, file.tell()
