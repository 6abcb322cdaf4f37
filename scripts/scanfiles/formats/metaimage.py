"""MetaImage: .mha, or .mhd beside its data."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ....golden.support.errors import InputError
from .axes import array_source, axes_of
from .payload import data_file, read_payload
from .plus import as_plus_says
from .source import Request, Source, step_or_none
from .sweeps import USTK_RF, with_sweep

_TYPES = {
    **{"MET_UCHAR": "u1", "MET_CHAR": "i1", "MET_USHORT": "u2", "MET_SHORT": "i2"},
    **{"MET_UINT": "u4", "MET_INT": "i4", "MET_ULONG": "u4", "MET_LONG": "i4"},
    **{"MET_ULONG_LONG": "u8", "MET_LONG_LONG": "i8", "MET_FLOAT": "f4", "MET_DOUBLE": "f8"},
}


def decode_metaimage(request: Request) -> Source:
    fields, start = _header(request.path)
    for needed in {"DimSize", "ElementType", "ElementDataFile"} - fields.keys():
        raise InputError(f"its header has no {needed}, so it is truncated")
    if fields["ElementType"] not in _TYPES or not _is(fields, "BinaryData", True):
        raise InputError("its samples are not binary numbers, grey or RGB; save it again as such")
    big = _is(fields, "BinaryDataByteOrderMSB") or _is(fields, "ElementByteOrderMSB")
    dtype = np.dtype(("<", ">")[big] + _TYPES[fields["ElementType"]])
    sides = tuple(map(int, fields["DimSize"].split()))[::-1]
    shape = (*sides, channels := int(fields.get("ElementNumberOfChannels", 1)))
    last = "q" if channels == 2 and request.is_iq else "c"
    stated = "f" * (len(sides) - 2) + "yx" + last if len(sides) > 1 else None
    compression = "zlib" if _is(fields, "CompressedData") else None
    axes = axes_of(shape, request, stated, is_mapped=not compression)

    path, name, skip = request.path, fields["ElementDataFile"], 0
    if name.upper() != "LOCAL":
        path, start = data_file(path, name), int(fields.get("HeaderSize", 0))
        start, skip = max(start, 0), min(start, 0)
    array = read_payload(path, start, shape, dtype, compression, skip)
    if fields.get("UltrasoundImageType") == USTK_RF:
        # Whatever its DimSize implies, it is stored line after line.
        array = array.reshape(*shape[:-3], shape[-2], shape[-3], channels).swapaxes(-3, -2)
    spacing = fields.get("ElementSpacing", fields.get("ElementSize", "")).split()
    steps = [step_or_none(each) for each in spacing[::-1]] if len(spacing) == len(sides) else []
    source = replace(array_source(array, axes, request, steps), files=[path])
    return with_sweep(as_plus_says(source, fields, request), fields, sides[::-1])


def _is(fields: dict[str, str], name: str, default: bool = False) -> bool:
    return fields[name].lower() in ("true", "1") if name in fields else default


def _header(path: Path) -> tuple[dict[str, str], int]:
    """Its fields, and where it ends."""
    fields: dict[str, str] = {}
    with path.open("rb") as file:
        # Samples that are in the same file follow that field. UsTK has more fields after it.
        while fields.get("ElementDataFile", "").upper() != "LOCAL" and (
            line := file.readline(1 << 16)
        ):
            key, _, value = line.decode("utf-8-sig", errors="replace").partition("=")
            fields[key.strip()] = value.strip()
        return fields, file.tell()
