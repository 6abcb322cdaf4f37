"""Kinds of file that are known but not read, and how to convert each."""

import json
import re
from typing import Any, NamedTuple

from ....golden.support.errors import InputError

_MOST_KEYS = 8


class Compression(NamedTuple):
    name: str
    command: str


_COMPRESSIONS = {
    b"\x89LZO\0": Compression("LZO", "lzop -d"),
    b"\x1f\x8b\x08": Compression("gzip", "gunzip"),
    b"BZh": Compression("bzip2", "bunzip2"),
    b"\xfd7zXZ\0": Compression("xz", "unxz"),
    b"\x28\xb5\x2f\xfd": Compression("Zstandard", "unzstd"),
    b"\x04\x22\x4d\x18": Compression("LZ4", "unlz4"),
    b"7z\xbc\xaf\x27\x1c": Compression("7-Zip", "7z x"),
    b"PK\x03\x04": Compression("ZIP", "unzip"),
}


def compression_of(head: bytes) -> Compression | None:
    return next((each for start, each in _COMPRESSIONS.items() if head.startswith(start)), None)


def pickled(what: str, loading: str) -> InputError:
    return InputError(
        f"{what} pickled Python objects, and not plain numbers. They are never loaded here, since "
        f"that can run code. If you trust the file, open it in Python with {loading}, and save its "
        "samples with numpy.save"
    )


def refuse_known(head: bytes) -> None:
    """For a file that is none of the formats that are read."""
    if compression := compression_of(head):
        raise InputError(
            f"it is compressed with {compression.name}; unpack it with `{compression.command}`"
        )
    if re.match(rb"\x80[\x02-\x05]", head):
        raise pickled("it holds", "pickle.load")


def refuse_json(text: str) -> None:
    """It may be one value, or one to a line. A table under a title in JSON is left alone."""
    if not re.match(r"\s*[{\[]", text):
        return
    for document in (text, text.strip().rpartition("\n")[2]):
        try:
            value = json.loads(document)
        except (ValueError, RecursionError):
            continue
        if isinstance(value, dict | list):
            raise InputError(_json_advice(value))


def _json_advice(value: Any) -> str:
    fields = value if isinstance(value, dict) else {}
    lists = sorted(
        (key for key in fields if isinstance(fields[key], list)), key=lambda key: -len(fields[key])
    )
    part = f"[{lists[0][:40]!a}]" if lists else "[KEY]" * bool(fields)
    others = ", ".join(ascii(key[:40]) for key in lists[1:_MOST_KEYS])
    return (
        "it is JSON, which has no standard layout for samples; convert it in Python, as with "
        f"numpy.save('capture.npy', json.load(open(FILE)){part})"
        + f". Its other lists are {others}"
        * bool(others)
    )
