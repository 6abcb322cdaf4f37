"""A design as the TOML of a design file."""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...golden.catalogue.plugins import plugin_files
from ..design import Design

VERSION = 1

Table = Mapping[str, Any]


def core_table(design: Design, folder: Path | None = None) -> dict[str, Any]:
    """Every key is spelled, so it outlives a change of defaults. Paths are from `folder`."""
    filter = design.filter
    table = {"filter": filter.spelled(in_full=True), "bits": filter.bits, **design.options}
    table |= {"size": str(design.size)} if design.size else {}
    if plugins := plugin_files(filter):
        table["plugin"] = [path_from(folder or Path.cwd(), each) for each in plugins]
    return table


def path_from(folder: Path, path: Path | str) -> str:
    return os.path.relpath(Path(path).resolve(), folder.resolve())


def design_text(design: Design, folder: Path, cosims: Sequence[Table] = ()) -> str:
    """For a file in `folder`."""
    tables: list[tuple[str, Table]] = [("[core]", core_table(design, folder))]
    tables += [("[[cosim]]", each) for each in cosims]
    lines = [f"version = {VERSION}"]
    for heading, table in tables:
        lines += ["", heading, *(f"{key} = {_written(value)}" for key, value in table.items())]
    body = "\n".join(lines) + "\n"
    return f"{_heading(body)}\n{body}"


def _heading(body: str) -> str:
    """The first line. Its checksum shows later whether the rest has been edited."""
    checksum = hashlib.sha256(body.encode(errors="replace")).hexdigest()[:12]
    return f"# Written by unspeckle, and never replaced once you edit it. Checksum {checksum}"


def _written(value: Any) -> str:
    """TOML has JSON's strings, numbers and lists, but wants DEL escaped."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def is_users_own(path: Path) -> bool:
    """Whether there is a file that a user wrote, or has edited in any way."""
    if not path.is_file():
        return False
    try:
        heading, _, body = path.read_text(encoding="utf-8").partition("\n")
    except (OSError, UnicodeError):
        return True
    return heading != _heading(body)


def kept_notice(path: Path) -> str:
    return (
        f"{path} is your own design file, or has your edits, so it is left as it is and may "
        "describe another core; move it away to have it written afresh"
    )
