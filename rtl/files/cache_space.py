"""The cache's size: its limit, what it holds, and dropping the least recently used."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ...golden.support.errors import InputError
from .cache_leases import BOOKKEEPING, is_held, leased, locked

DEFAULT_LIMIT = "5GB"
_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}
_HASH = "[0-9a-f]{24}"
#: A trim goes down to this share of the limit, so that the next build does not need another.
_TRIMMED = 0.9


def cache_limit() -> int | None:
    """In bytes, or None for no limit."""
    text = os.environ.get("UNSPECKLE_CACHE_LIMIT") or DEFAULT_LIMIT
    if text.strip().lower() == "none":
        return None
    if match := re.fullmatch(r"(\d{1,15}(?:\.\d+)?) *([kmgt]?)b?", text.strip().lower()):
        return int(float(match[1]) * _UNITS[match[2]])
    raise InputError(
        f"UNSPECKLE_CACHE_LIMIT={text!r} is not a size; use one such as 500MB or 20GB, or none"
    )


@dataclass(frozen=True)
class Entry:
    """A finished build, or what a failed one left. `used` is when it was last asked for."""

    folder: Path
    size: int
    used: int


def entries(root: Path) -> list[Entry]:
    """The least recently used first.

    The root may be a folder that holds other things. So an entry must have a hash for its name,
    and beside it either a checksum or, if it is unfinished, its build's lock. No link is followed.
    """
    found = []
    for kind in _folders_in(root):
        for name in {each.stem for each in _folders_in(kind) if re.fullmatch(_HASH, each.stem)}:
            # Another process may be removing it, or may own it.
            with suppress(OSError):
                if parts := _parts(kind / name):
                    used = max(each.lstat().st_mtime_ns for each in parts)
                    found.append(Entry(kind / name, sum(map(size_of, parts)), used))
    return sorted(found, key=lambda each: each.used)


def _parts(folder: Path) -> list[Path]:
    """Those of an entry's files and folders that the cache made, but for its lock."""
    checksum, partial = folder.with_suffix(".checksum"), folder.with_suffix(".partial")
    parts = []
    if _is_folder(folder) and checksum.is_file() and not checksum.is_symlink():
        parts += [folder, checksum] if re.fullmatch(_HASH.encode(), checksum.read_bytes()) else []
    if _is_folder(partial) and folder.with_suffix(".lock").is_file():
        parts.append(partial)
    return parts


def _is_folder(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink()


def _folders_in(folder: Path) -> Iterator[Path]:
    with suppress(OSError):
        yield from filter(_is_folder, folder.iterdir())


def size_of(path: Path) -> int:
    """The bytes in a file, or in all the files within a folder."""
    try:
        return sum(map(size_of, path.iterdir())) if _is_folder(path) else path.lstat().st_size
    except OSError:
        return 0


def note_growth(root: Path, added: int, limit: int | None) -> None:
    """After a build. A tally saves measuring the whole cache each time."""
    with locked(root):
        try:
            total = int(_tally(root).read_text()) + added
        except (OSError, ValueError):
            total = sum(each.size for each in entries(root))
        _tally(root).write_text(str(total))
    if limit is not None and total > limit:
        trim(root, int(limit * _TRIMMED))


def trim(root: Path, most: int) -> list[Entry]:
    """Remove entries that are not in use until `most` bytes are left. Returns those removed."""
    with locked(root):
        in_use, present, removed = leased(root), entries(root), []
        total = sum(each.size for each in present)
        for entry in present:
            if (total > most or not most) and entry.folder not in in_use and _removed(entry.folder):
                total -= entry.size
                removed.append(entry)
        _tally(root).write_text(str(total))
    return removed


def _removed(folder: Path) -> bool:
    lock = folder.with_suffix(".lock")
    try:
        # An older version takes no lease, but does hold this lock while it builds.
        if is_held(lock):
            return False
        for part in _parts(folder):
            shutil.rmtree(part) if part.is_dir() else part.unlink()
        lock.unlink(missing_ok=True)
    except OSError:
        return False
    return True


def _tally(root: Path) -> Path:
    return root / BOOKKEEPING / "bytes"
