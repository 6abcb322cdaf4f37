"""Which entries of the cache are in use. Each process lists its own, for as long as it lives.

A caller goes on using an entry's files long after `cached` returns, so no shorter lease would do.
The operating system drops a dead process's lock, and so its lease ends however the process does.
"""

import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

#: Under the cache's root. It holds the leases, the lock on them, and the tally of bytes.
BOOKKEEPING = "bookkeeping"
_LEASE = re.compile(r"[0-9a-f]{16}\.lease")

#: By process and root: the list of entries, and the lock that shows its process to be alive.
_own: dict[tuple[int, Path], tuple[Path, Any]] = {}


@contextmanager
def locked(root: Path) -> Iterator[None]:
    """While it is held, no other process takes out a lease or removes an entry."""
    from filelock import FileLock

    (root / BOOKKEEPING).mkdir(parents=True, exist_ok=True)
    with FileLock(root / BOOKKEEPING / "cache.lock"):
        yield


def lease(root: Path, entry: Path) -> None:
    """Keep `entry` until this process ends. It need not exist yet."""
    from filelock import FileLock

    with locked(root):
        key = os.getpid(), root
        # The user may have deleted the whole cache meanwhile.
        if key not in _own or not _own[key][0].exists():
            leased(root)
            path = root / BOOKKEEPING / f"{secrets.token_hex(8)}.lease"
            path.touch()
            (alive := FileLock(path.with_suffix(".alive"), thread_local=False)).acquire()
            _own[key] = path, alive
        with _own[key][0].open("a", encoding="utf-8") as file:
            file.write(f"{entry.relative_to(root)}\n")


def leased(root: Path) -> set[Path]:
    """The entries of living processes. It removes the other leases, so call it when `locked`."""
    own = {path for path, _ in _own.values()}
    entries: set[Path] = set()
    for path in (root / BOOKKEEPING).iterdir():
        if not _LEASE.fullmatch(path.name):
            continue
        if path in own or is_held(path.with_suffix(".alive")):
            entries.update(root / line for line in path.read_text("utf-8", "replace").splitlines())
        else:
            path.with_suffix(".alive").unlink(missing_ok=True)
            path.unlink()
    return entries


def is_held(lock: Path) -> bool:
    from filelock import FileLock, Timeout

    try:
        with FileLock(lock, timeout=0):
            return False
    except Timeout:
        return True
