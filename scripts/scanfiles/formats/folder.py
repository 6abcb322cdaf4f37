"""A folder of scans: which of its files they are, and as the frames of one cine."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from ....golden.frames import Array
from ....golden.scans.acquisition import Acquisition
from ....golden.support.errors import InputError
from ....golden.support.progress import counted, log, quietly
from .detect import explained, format_of, open_file
from .dicom import in_series_order, series_among
from .source import Request, Source

#: The words by which data sets name the masks that lie beside their scans.
_MASK = re.compile(
    r"(?<![a-z])(masks?|seg|segmentation|gt|labels?|annotation)(?![a-z])|mask$", re.I
)
_MOST_FOLDERS = 10_000


def folder_of(path: Path) -> Path | None:
    """The folder that an input stands for, if any. A DICOMDIR stands for its disc."""
    return path if path.is_dir() else path.parent if _is_index(path) and path.is_file() else None


def _is_index(path: Path) -> bool:
    """A mounted disc's names may be in lower case, and end in a dot or a version."""
    return bool(re.fullmatch(r"DICOMDIR\.?(;1)?", path.name, re.I))


def _kinds_of(request: Request, paths: Iterable[Path]) -> dict[Path, str | None]:
    from natsort import natsorted, ns

    kinds: dict[Path, str | None] = {}
    for path in counted("listing", natsorted(paths, key=lambda p: p.parts, alg=ns.IGNORECASE)):
        if path.is_file() and not path.name.startswith(".") and not _is_index(path):
            try:
                found = format_of(replace(request, path=path))
            except InputError:
                found = None
            kinds[path] = found and found[0]
    return kinds


def _is_note(request: Request, path: Path, kind: str) -> bool:
    """Whether it is text that holds no samples."""
    if kind != "text":
        return False
    try:
        with quietly():
            open_file(replace(request, path=path, key=None))
    except InputError:
        return True
    return False


def _files_below(folder: Path, skipped: Path | None) -> Iterator[Path]:
    """No link to a folder is followed."""
    for count, (parent, folders, names) in enumerate(os.walk(folder)):
        if count > _MOST_FOLDERS:
            raise InputError(f"it has over {_MOST_FOLDERS:,} folders in it; give one of them")
        folders[:] = (
            name
            for name in folders
            if not name.startswith(".") and Path(parent, name).resolve() != skipped
        )
        yield from (Path(parent, name) for name in names)


def scans_in(request: Request, skipped: Path | None = None) -> dict[Path, str | None]:
    """Each with the name of its format, or None if it is damaged. 2 comes before 10.

    A scanner's export has a DICOMDIR, or no scans of its own. Its scans are the DICOM files in
    any folder below but the `skipped` one.
    """
    folder = folder_of(request.path) or request.path
    kinds = _kinds_of(request, folder.iterdir())
    has_scans = any(kind and not _is_note(request, path, kind) for path, kind in kinds.items())
    if any(map(_is_index, folder.iterdir())) or not has_scans:
        below = _kinds_of(request, _files_below(folder, skipped and skipped.resolve()))
        # A viewer's own files lie elsewhere, so a stranger among the pictures is a damaged one.
        places = {(path.parent, path.suffix) for path in below if below[path] == "DICOM"}
        if any(parent != folder for parent, _ in places):
            return {
                path: kind
                for path, kind in below.items()
                if kind == "DICOM" or (not kind and (path.parent, path.suffix) in places)
            }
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
    paths, read = list(kinds), list[Acquisition]()
    if dicoms := [path for path in paths if kinds[path] == "DICOM"]:
        if others := [path.name for path in paths if kinds[path] not in ("DICOM", None)]:
            log.info(
                "passed over %d file(s) that are not DICOM, such as %s", len(others), others[0]
            )
        with explained("DICOM"):
            by_key, damaged = series_among(dicoms)
            series = in_series_order(by_key, request.key)
        # A damaged file beside them may be one of them.
        damaged += [path for path in paths if not kinds[path]]
        homes = {path.parent for path in series or damaged}
        paths = series + [path for path in damaged if path.parent in homes]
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
                read.append(source.acquisition)
                yield from source.frames(range(1))

    with ExitStack() as closing, _in_file(paths[0]):
        first = open_file(replace(request, path=paths[0], closing=closing))
    files = list({*kinds, *(folder_of(request.path) or request.path).iterdir()})
    return replace(first, count=len(paths), frames=frames, files=files, acquisitions_read=read)


@contextmanager
def _in_file(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error
