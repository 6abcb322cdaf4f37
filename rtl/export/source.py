"""Verilog that a user supplies: their own design, or a copy of an export."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...golden.support.errors import InputError, unknown
from ..files.outputs import PathLike
from .manifest import Manifest

MAX_VERILOG_BYTES = 64 << 20

_COMMENT_OR_STRING = re.compile(r'//[^\n]*|/\*.*?\*/|"((?:[^"\\\n]|\\.)*)"', re.S)
_VIDEO_PORT = re.compile(r"_axis_video_|\bin_hsync\b")
_LINE_MARKER = re.compile(r"^`line .*\n", re.M)


@dataclass(frozen=True)
class Source:
    """The text of one or more files, one after another, with markers that say which is which.

    Attributes:
        name: What an error calls them.
        folder: Where relative names of other files are looked up.
        includes: Further folders in which to look for included files.
    """

    text: str
    name: str
    folder: Path
    includes: tuple[Path, ...] = ()

    @property
    def unmarked(self) -> str:
        """The text for a tool that does not know the markers, such as Yosys."""
        return _LINE_MARKER.sub("", self.text)

    @property
    def reads_other_files(self) -> bool:
        return "`include" in self.text or "$readmem" in self.text


def read_source(paths: Sequence[PathLike], includes: Sequence[PathLike] = ()) -> Source:
    """Other files are looked up beside these, unless more are found from the current folder."""
    files = [Path(path) for path in paths]
    for folder in includes:
        if not Path(folder).is_dir():
            raise InputError(f"--include {folder} is not a folder; check the path")
    # With these markers, the tools' errors name the user's own file and line.
    text = "".join(f'`line 1 "{_quotable(path)}" 0\n{_read(path)}\n' for path in files)

    strings = set(_COMMENT_OR_STRING.findall(_LINE_MARKER.sub("", text)))
    homes = [path.absolute().parent for path in files]
    folder = max([*homes, Path.cwd()], key=lambda f: sum(_is_file(f / name) for name in strings))
    others = dict.fromkeys([*(Path(each).absolute() for each in includes), *homes])
    return Source(text, ", ".join(map(str, files)), folder, tuple(others))


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_VERILOG_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}); check the path") from error
    if len(content) > MAX_VERILOG_BYTES:
        raise InputError(f"{path}: it is past the limit of {MAX_VERILOG_BYTES >> 20} MiB")
    # Editors on Windows add byte-order marks, and some of them save UTF-16.
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    return content.decode(encoding, errors="replace")


def _quotable(path: Path) -> str:
    return re.sub(r"[^\w ./+-]", "_", str(path), flags=re.A)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # Not every string is short enough to be a name.
        return False


def manifest_in(verilog: str, source: Source) -> Manifest | None:
    """The manifest in text that came from `source`, which an error names."""
    try:
        return Manifest.find(verilog)
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from error


def top_module(verilog: str, source: Source, manifest: Manifest | None, asked: str | None) -> str:
    """The module that was `asked` for, or else the one with video ports that no other uses."""
    code = _COMMENT_OR_STRING.sub(" ", verilog)
    modules = re.findall(r"\bmodule\s+([A-Za-z_]\w*)(.*?)\bendmodule\b", code, flags=re.S | re.A)
    names = [name for name, _ in modules]
    if asked is not None:
        if asked not in names:
            raise unknown("--top", asked, names or ["no complete module"])
        return asked
    unused = [
        n
        for n in names
        if not any(re.search(rf"\b{n}(\s*#|\s+[\w\\])", body) for _, body in modules)
    ]
    tops = [name for name, body in modules if name in unused and _VIDEO_PORT.search(body)] or unused
    if manifest and manifest.name in tops:
        return manifest.name
    if len(tops) != 1:
        found = f"several ({', '.join(tops)})" if tops else "no"
        raise InputError(
            f"{source.name} has {found} complete top modules; give all of the design's files, "
            "and name its top with --top"
        )
    return tops[0]
