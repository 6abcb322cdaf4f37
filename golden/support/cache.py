"""Build products, kept in folders named after a hash of all that went into them."""

import hashlib
import os
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path

from .errors import ToolError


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
    """
    folder = cache_root() / kind / digest(ingredients)
    if folder.is_dir():
        return folder

    from filelock import FileLock

    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder.with_suffix(".lock")).acquire()
    except OSError as error:
        raise ToolError(
            f"cannot use {cache_root()} for builds ({error.strerror}); "
            "set UNSPECKLE_CACHE to a writable folder"
        ) from error
    with lock:
        if not folder.is_dir():
            partial = folder.with_suffix(".partial")
            shutil.rmtree(partial, ignore_errors=True)
            partial.mkdir()
            build(partial)
            partial.rename(folder)
    return folder
