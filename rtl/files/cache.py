"""Build products, kept in folders named after a hash of all that went into them."""

import hashlib
import os
import shutil
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from ...golden.support.errors import ToolError
from ...golden.support.progress import log
from .cache_leases import lease
from .cache_space import cache_limit, note_growth, size_of


def cache_root() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("UNSPECKLE_CACHE") or user_cache_path("unspeckle")).absolute()


def digest(parts: Iterable[str | bytes]) -> str:
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return total.hexdigest()[:24]


def cached(kind: str, ingredients: Iterable[str | bytes], build: Callable[[Path], None]) -> Path:
    """The folder that `build` fills, reused while the `ingredients` stay the same.

    It gets its final name only once complete, so a killed build is never taken for a good one.
    A checksum lies beside it, and a folder that no longer matches is built again.
    It stays until this process ends. After that it may be dropped, to keep within `cache_limit`.
    """
    root, limit = cache_root(), cache_limit()
    folder = root / kind / digest(ingredients)
    # A cache that is read-only still serves what it has.
    with suppress(OSError):
        lease(root, folder)
        os.utime(folder.with_suffix(".checksum"))
    if _is_intact(folder):
        return folder
    try:
        _build(folder, build)
    finally:
        # A failed build leaves its logs, which take room too.
        with suppress(OSError):
            note_growth(root, size_of(folder) + size_of(folder.with_suffix(".partial")), limit)
    return folder


def unusable(error: OSError) -> ToolError:
    return ToolError(
        f"cannot use {cache_root()} for builds ({error.strerror}); "
        "set UNSPECKLE_CACHE to a writable folder"
    )


def _build(folder: Path, build: Callable[[Path], None]) -> None:
    from filelock import FileLock

    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder.with_suffix(".lock")).acquire()
    except OSError as error:
        raise unusable(error) from error
    with lock:
        # Another process may have built it while this one waited.
        if not _is_intact(folder):
            if folder.exists():
                log.warning("%s fails its checksum, so it is built again", folder)
            partial = folder.with_suffix(".partial")
            for stale in (folder, partial):
                _remove(stale)
            partial.mkdir()
            build(partial)
            folder.with_suffix(".checksum").write_text(_checksum(partial))
            partial.rename(folder)


def _is_intact(folder: Path) -> bool:
    try:
        return folder.with_suffix(".checksum").read_bytes() == _checksum(folder).encode()
    except OSError:
        return False


def _checksum(folder: Path) -> str:
    """Covers each file's name, its content, and whether it can be run."""
    parts: list[str | bytes] = []
    for path in sorted(folder.iterdir()):
        content = _checksum(path) if path.is_dir() else path.read_bytes()
        parts += [path.name, content, str(os.access(path, os.X_OK))]
    return digest(parts)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
