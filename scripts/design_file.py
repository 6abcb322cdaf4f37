"""The design file: a core, and the co-simulations and syntheses that it must pass, in TOML."""

import os
import tomllib
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from ..golden import InputError, Size, load_plugin, parse_filter
from ..golden.filters.steered.weights import with_weights_in
from ..golden.support.errors import unknown
from ..rtl import Design
from ..rtl.design import OPTIONS
from ..rtl.export.design_text import VERSION
from ..rtl.files.outputs import PathLike

SUFFIX = ".toml"
MAX_BYTES = 1 << 20
RUNS = ("cosim", "synth")
_CORE_TYPES: dict[str, type] = {"filter": str, "bits": int, "plugin": list}
# An option is text, unless its default is a number or a switch.
_CORE_TYPES |= {
    each.name: type(each.default) if isinstance(each.default, int) else str
    for each in fields(Design)
    if each.name in OPTIONS
}
_CORE_TYPES["clock"] = float
_TYPE_NAMES = {
    float: "a number",
    str: "text in quotes",
    int: "a whole number",
    bool: "true or false",
    list: 'a list of files, such as ["mine.py"]',
}

Table = dict[str, Any]


@dataclass(frozen=True)
class DesignFile:
    """`core` has the flags' values, with paths from the current folder. `runs` are as written."""

    path: Path
    core: Table
    runs: dict[str, list[Table]]

    def located(self, name: str) -> str:
        """A path in the file, as it is from the current folder."""
        return os.path.normpath(self.path.parent / name)


def is_design_file(text: object) -> bool:
    return isinstance(text, str) and text.lower().endswith(SUFFIX)


def read_design(path: PathLike) -> Design:
    """The core that a design file describes. Its plug-ins are loaded, and so run.

    A `speckle` that it does not give is left as "auto". Raises `InputError` for a faulty file.
    """
    core = dict(read_design_file(path).core)
    for plugin in core.pop("plugin", ()):
        load_plugin(plugin)
    return Design(parse_filter(core.pop("filter"), bits=core.pop("bits", None)), **core)


def read_design_file(path: PathLike) -> DesignFile:
    try:
        tables = _tables(Path(path))
        file = DesignFile(Path(path), _core(tables.get("core")), _runs(tables))
        file.core["filter"] = with_weights_in(file.path.parent, file.core["filter"])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if "plugin" in file.core:
        file.core["plugin"] = [file.located(each) for each in file.core["plugin"]]
    return file


def _tables(path: Path) -> Table:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise InputError(f"it is past the limit of {MAX_BYTES >> 20} MiB for a design file")
        tables = tomllib.loads(content.decode("utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot read it ({error.strerror}); check the path") from None
    except (UnicodeError, tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"it is not TOML in UTF-8: {error}") from None
    version = tables.get("version")
    if type(version) is int and version > VERSION:
        raise InputError(f"it has version {version}; upgrade unspeckle")
    for key in tables:
        if key not in (known := ("version", "core", *RUNS)):
            raise unknown("key", key, known)
    if type(version) is not int or version != VERSION:
        raise InputError(f"start it with the line: version = {VERSION}")
    return tables


def _core(table: Any) -> Table:
    if not isinstance(table, dict):
        raise InputError("it needs a [core] table, with a filter")
    for key, value in table.items():
        if key not in _CORE_TYPES:
            raise unknown("[core] key", key, _CORE_TYPES)
        items = value if isinstance(value, list) else ()
        kind = float if type(value) is int and _CORE_TYPES[key] is float else type(value)
        if kind is not _CORE_TYPES[key] or not all(isinstance(each, str) for each in items):
            raise InputError(f"[core] {key} must be {_TYPE_NAMES[_CORE_TYPES[key]]}, not {value!r}")
        if any("\0" in each for each in items):
            raise InputError(f"[core] {key} has a NUL character; remove it")
    if "filter" not in table:
        raise InputError('[core] needs a filter, such as: filter = "lee:speckle=4"')
    return table | ({"size": Size.parse(table["size"])} if "size" in table else {})


def _runs(tables: Table) -> dict[str, list[Table]]:
    runs = {command: tables.get(command, []) for command in RUNS}
    for command, listed in runs.items():
        if not isinstance(listed, list) or not all(isinstance(each, dict) for each in listed):
            raise InputError(
                f"write each {command} under a heading with two brackets: [[{command}]]"
            )
    return runs
