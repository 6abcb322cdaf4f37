"""Verilog that a user supplies: a copy of an export, perhaps edited, wrapped or split up."""

import re
from dataclasses import dataclass
from pathlib import Path

from ...golden.support.errors import InputError
from ..files.outputs import PathLike
from .manifest import Manifest

MAX_VERILOG_BYTES = 64 << 20

_COMMENT_OR_STRING = re.compile(r'//[^\n]*|/\*.*?\*/|"((?:[^"\\\n]|\\.)*)"', re.S)


@dataclass(frozen=True)
class Source:
    """The text of a file, and the `folder` in which relative names of other files are looked up."""

    text: str
    path: Path
    folder: Path

    @property
    def reads_other_files(self) -> bool:
        return "`include" in self.text or "$readmem" in self.text


def read_source(path: PathLike) -> Source:
    """Other files are looked up beside it, unless more are found from the current folder."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            content = file.read(MAX_VERILOG_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}); check the path") from error
    if len(content) > MAX_VERILOG_BYTES:
        raise InputError(f"{path}: it is past the limit of {MAX_VERILOG_BYTES >> 20} MiB")
    # Editors on Windows add byte-order marks, and some of them save UTF-16.
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    text = content.decode(encoding, errors="replace")

    strings = set(_COMMENT_OR_STRING.findall(text))
    folders = (path.absolute().parent, Path.cwd())
    folder = max(folders, key=lambda folder: sum(_is_file(folder / name) for name in strings))
    return Source(text, path, folder)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # Not every string is short enough to be a name.
        return False


def manifest_in(verilog: str, path: Path) -> Manifest | None:
    """The manifest in text that came from `path`, which an error names."""
    try:
        return Manifest.find(verilog)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def top_module(verilog: str, path: Path, manifest: Manifest | None) -> str:
    """The module with the core's ports that no other module uses."""
    code = _COMMENT_OR_STRING.sub(" ", verilog)
    modules = re.findall(r"\bmodule\s+([A-Za-z_]\w*)(.*?)\bendmodule\b", code, flags=re.S | re.A)
    tops = [
        name
        for name, body in modules
        if "s_axis_video_tdata" in body
        and not any(re.search(rf"\b{name}\s+[#\w\\]", other) for _, other in modules)
    ]
    if manifest and manifest.name in tops:
        return manifest.name
    if len(tops) != 1:
        found = f"several ({', '.join(tops)})" if tops else "no"
        raise InputError(
            f"{path} has {found} complete top modules with the core's ports; "
            "give one file that `unspeckle generate` wrote"
        )
    return tops[0]
