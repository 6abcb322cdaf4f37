"""The tar in which Clarius exports an exam's .raw files, among their notes."""

import re
import tarfile
from pathlib import PurePosixPath

from ....golden.support.errors import InputError, unknown
from ....golden.support.progress import log
from .clarius import clarius_source, holds_what
from .source import PICTURE, Request, Source
from .unread import compression_of

_HEAD_BYTES = 64
#: A compressed member can only be judged by its name, such as 2020-01-01_rf.raw.lzo.
_NAME = re.compile(r"(?:(?:.*_)?(env|rf|iq)|.*)\.raw(?:\.\w+)?", re.I)


def decode_clarius_tar(request: Request) -> Source:
    """Nothing is unpacked: the samples are read where they lie."""
    members, heads, holds = {}, {}, {}
    with tarfile.open(request.path, "r:") as archive:
        for member in archive:
            name = member.name.removeprefix("./")
            named = _NAME.fullmatch(PurePosixPath(name).name)
            # macOS adds a hidden file of attributes for each.
            if not member.isreg() or member.issparse() or PurePosixPath(name).name[0] == ".":
                continue
            archive.fileobj.seek(member.offset_data)
            head = archive.fileobj.read(min(_HEAD_BYTES, member.size))
            kind = holds_what(head)
            if kind is None and named and compression_of(head):
                kind = (named[1] or "").lower().replace("env", PICTURE)
            if kind is not None:
                members[name], heads[name], holds[name] = member, head, kind
    name = _chosen(holds, request)
    if compression := compression_of(heads[name]):
        raise InputError(
            f"its member {name} is compressed with {compression.name}; unpack the tar, and then "
            f"that file with `{compression.command}`"
        )
    start = members[name].offset_data
    return clarius_source(
        request, start, min(members[name].size, request.path.stat().st_size - start)
    )


def _chosen(holds: dict[str, str], request: Request) -> str:
    """The one that `--key` names, or the only one of the kind that is asked for."""
    if not holds:
        raise InputError("it is a tar with no Clarius .raw file; unpack it, and give what it holds")
    if request.key is not None:
        named = [name for name in holds if request.key in (name, PurePosixPath(name).name)]
        if len(named) != 1:
            raise unknown("--key", request.key, holds)
        return named[0]
    fitting = [name for name in holds if holds[name] == (request.echoes or PICTURE)] or list(holds)
    if len(fitting) > 1:
        raise InputError(
            f"it holds several scans, so choose one with --key: {', '.join(fitting[:20])}"
        )
    if len(holds) > 1:
        log.info("of its %d scans, %s is taken; for another, give --key", len(holds), fitting[0])
    return fitting[0]
