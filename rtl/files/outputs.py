"""Writing files so that nothing is lost: whole or not at all, and never over an input."""

import errno
import io
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any

from ...golden.support.errors import InputError

PathLike = str | os.PathLike[str]

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
#: Inside `together`: each finished scratch file, and the path that it is for.
_waiting: ContextVar[dict[Path, PathLike] | None] = ContextVar("waiting", default=None)


def check_outputs(
    outputs: Iterable[PathLike | None], inputs: Iterable[PathLike | None] = ()
) -> None:
    """Refuse, before any work is done, outputs that cannot or must not be written."""
    taken = [(Path(path), "an input") for path in inputs if path is not None]
    for path in (Path(path) for path in outputs if path is not None):
        for other, role in taken:
            if _same_file(path, other):
                raise InputError(f"{path} is also {role}; choose another name for the output")
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder or a device; give a file name")
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        if not folder.is_dir():
            raise InputError(f"cannot write {path}: {folder} is a file, not a folder")
        if not os.access(folder, os.W_OK):
            raise InputError(f"cannot write {path}: {folder} is read-only; choose another folder")
        taken.append((path, "another output"))


def _same_file(a: Path, b: Path) -> bool:
    return a.samefile(b) if a.exists() and b.exists() else a.resolve() == b.resolve()


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch file that takes the place of `path` if the block succeeds."""
    check_outputs([path])
    target = Path(path).resolve()
    scratch = target.with_name(f".unspeckle-{secrets.token_hex(6)}{target.suffix}")
    waiting = _waiting.get()
    try:
        with write_errors(path):
            target.parent.mkdir(parents=True, exist_ok=True)
            yield scratch
            if waiting is None:
                scratch.replace(target)
            else:
                waiting[scratch] = path
    finally:
        if scratch not in (waiting or ()):
            scratch.unlink(missing_ok=True)


@contextmanager
def together() -> Iterator[None]:
    """Files that are replaced in this block belong together, so none is until all are written."""
    waiting: dict[Path, PathLike] = {}
    outside = _waiting.set(waiting)
    try:
        yield
        for scratch, path in waiting.items():
            with write_errors(path):
                scratch.replace(Path(path).resolve())
    finally:
        _waiting.reset(outside)
        for scratch in waiting:
            scratch.unlink(missing_ok=True)


@contextmanager
def write_errors(path: PathLike) -> Iterator[None]:
    """Put the system's errors down to writing `path`."""
    try:
        yield
    except OSError as error:
        advice = "; free some space, or write elsewhere" * (error.errno in _NO_ROOM)
        raise InputError(f"cannot write {path}: {error.strerror or error}{advice}") from error


class _Watched(io.FileIO):
    """Keeps a failed write to itself, since libraries lose such errors or garble them."""

    error: OSError | None = None

    def fileno(self) -> int:
        # Given one, NumPy writes through C's buffer, and does not check the last flush.
        raise io.UnsupportedOperation("fileno")

    def write(self, data: Any) -> int:
        if self.error is None:
            try:
                return super().write(data)
            except OSError as error:
                self.error = error
        self.seek(size := memoryview(data).nbytes, os.SEEK_CUR)
        return size


@contextmanager
def replacing_file(path: PathLike) -> Iterator[IO[bytes]]:
    """As `replacing`, but an open file, which is safe to hand to a library."""
    with replacing(path) as scratch:
        watched = _Watched(os.fspath(scratch), "w")
        try:
            with io.BufferedWriter(watched) as file:
                yield file
        finally:
            if watched.error:
                raise watched.error


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace", newline="\n")
