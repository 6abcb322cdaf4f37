"""A design as the TOML of a design file."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...golden.catalogue.plugins import plugin_files
from ..design import Design

VERSION = 1
#: The first line of a design file that may be written over.
HEADING = "# Written by unspeckle. Delete this line to keep it from being written again."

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
    lines = [HEADING, f"version = {VERSION}"]
    for heading, table in tables:
        lines += ["", heading, *(f"{key} = {_written(value)}" for key, value in table.items())]
    return "\n".join(lines) + "\n"


def _written(value: Any) -> str:
    """TOML has JSON's strings, numbers and lists, but wants DEL escaped."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def is_users_own(path: Path, cosims_are_ours: bool = False) -> bool:
    """Whether there is a file that a user wrote, or added checks to."""
    if not path.is_file():
        return False
    text = path.read_text(errors="replace")
    has_checks = "[[synth]]" in text or ("[[cosim]]" in text and not cosims_are_ours)
    return has_checks or not text.startswith(HEADING)
