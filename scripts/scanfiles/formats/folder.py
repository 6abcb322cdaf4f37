"""A folder of scans: which of its files they are, and as the frames of one cine."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from ....golden.frames import Array
from ....golden.support.errors import InputError
from ....golden.support.progress import log, quietly
from .detect import explained, format_of, open_file
from .dicom import in_series_order
from .source import Request, Source

#: The words by which data sets name the masks that lie beside their scans.
_MASK = re.compile(
    r"(?<![a-z])(masks?|seg|segmentation|gt|labels?|annotation)(?![a-z])|mask$", re.I
)


def scans_in(request: Request) -> dict[Path, str | None]:
    """Each with the name of its format, or None if it is damaged. 2 comes before 10."""
    from natsort import natsorted, ns

    kinds: dict[Path, str | None] = {}
    for path in natsorted(request.path.iterdir(), key=lambda p: p.name, alg=ns.IGNORECASE):
        if path.is_file() and not path.name.startswith(".") and path.name != "DICOMDIR":
            try:
                found = format_of(replace(request, path=path))
            except InputError:
                found = None
            kinds[path] = found and found[0]
    # Notes beside the pictures are not scans; but a file named like the scans must be one.
    endings = {p.suffix for p, kind in kinds.items() if kind not in (None, "text")}
    paths = [p for p, kind in kinds.items() if (p.suffix in endings if endings else kind)]
    if not paths:
        raise InputError("this folder holds no frames")
    scans = [path for path in paths if not _MASK.search(path.stem)] or paths
    for what, left in (
        ("other file(s)", kinds.keys() - paths),
        ("mask(s)", set(paths) - set(scans)),
    ):
        if left:
            log.info("passed over %d %s, such as %s", len(left), what, min(left).name)
    return {path: kinds[path] for path in scans}


def open_folder(request: Request) -> Source:
    """One frame to a file."""
    kinds = scans_in(request)
    paths = list(kinds)
    if dicoms := [path for path in paths if kinds[path] == "DICOM"]:
        if others := [path.name for path in paths if kinds[path] not in ("DICOM", None)]:
            log.info(
                "passed over %d file(s) that are not DICOM, such as %s", len(others), others[0]
            )
        with explained("DICOM"):
            paths = in_series_order(dicoms, request.key) + [p for p in paths if not kinds[p]]
        request = replace(request, key=None)

    def frames(picked: range) -> Iterator[Array]:
        for path in (paths[index] for index in picked):
            with ExitStack() as closing, _in_file(path):
                # What there is to say of the files was said of the first.
                with quietly():
                    source = open_file(replace(request, path=path, closing=closing))
                if source.count != 1:
                    raise InputError(
                        "it is a cine itself, but a folder must hold single frames; "
                        "to filter each file, give -o FOLDER/"
                    )
                yield from source.frames(range(1))

    with ExitStack() as closing, _in_file(paths[0]):
        first = open_file(replace(request, path=paths[0], closing=closing))
    return replace(first, count=len(paths), frames=frames, files=list(request.path.iterdir()))


@contextmanager
def _in_file(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error
