"""What must stay on this machine, since archives are filed by patient and outputs are passed on."""

import os
import secrets
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from ..golden.support.errors import InputError, ToolError
from ..rtl.files.cache import cache_root, digest
from ..rtl.files.outputs import PathLike, write_text

_KEY_BYTES = 16


def name_of(source: PathLike) -> str:
    """All that an output may say of an input."""
    return Path(source).name or "frames"


def names_of(sources: Iterable[str]) -> dict[str, str]:
    """A different one for each, although files in two folders may have one name."""
    names, uses = {}, Counter[str]()
    for source in sources:
        uses[name := name_of(source)] += 1
        names[source] = name + f" ({uses[name]})" * (uses[name] > 1)
    return names


def remember_place(named: Path, source: PathLike) -> None:
    """That a design file's input, which is not at the path `named`, is this one."""
    with suppress(OSError, InputError, ToolError):
        write_text(_place_file(named), os.fsencode(Path(source).resolve()).hex())


def place_of(named: str) -> str:
    """That path if there is something there, or else the one that was remembered for it."""
    with suppress(OSError, ValueError):
        if not Path(named).exists():
            return os.fsdecode(bytes.fromhex(_place_file(Path(named)).read_text()))
    return named


def _place_file(named: Path) -> Path:
    return _folder() / f"place-{digest([os.fsencode(named.resolve())])}"


@cache
def users_key() -> bytes:
    """A secret that lasts from run to run; or for this run, if the cache cannot be written."""
    fresh = secrets.token_bytes(_KEY_BYTES)
    with suppress(OSError):
        path = _folder() / "key"
        if not path.exists():
            # A link is made whole or not at all, so runs that race still agree.
            (scratch := path.with_suffix(f".{os.getpid()}")).write_bytes(fresh)
            with suppress(FileExistsError):
                os.link(scratch, path)
            scratch.unlink()
        if len(kept := path.read_bytes()) == _KEY_BYTES:
            return kept
    return fresh


def _folder() -> Path:
    (folder := cache_root() / "private").mkdir(0o700, parents=True, exist_ok=True)
    return folder
