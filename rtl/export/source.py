"""Verilog that a user supplies: their own design, or a copy of an export."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...golden.support.errors import InputError, unknown
from ..files.outputs import PathLike
from .manifest import Manifest

MAX_VERILOG_BYTES = 64 << 20
_SUFFIXES, _MOST_FILES = (".v", ".sv"), 1000

#: A module that has one of these in a port's name has a video stream.
_VIDEO_PORT_PARTS = ("_axis_video_", "in_hsync")
#: The markers that `read_source` writes.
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
    from .syntax import strings_in

    files = files_in(paths, _SUFFIXES)
    for path in (each for each in files if each.suffix.lower() in (".vhd", ".vhdl")):
        raise InputError(f"{path} is VHDL; give it with --vhdl")
    for folder in includes:
        if not Path(folder).is_dir():
            raise InputError(f"--include {folder} is not a folder; check the path")
    # With these markers, the tools' errors name the user's own file and line.
    text = "".join(f'`line 1 "{_quotable(path)}" 0\n{read_text(path)}\n' for path in files)

    strings = {each.text for each in strings_in(_LINE_MARKER.sub("", text))}
    homes = [path.absolute().parent for path in files]
    folder = max([*homes, Path.cwd()], key=lambda f: sum(_is_file(f / name) for name in strings))
    others = dict.fromkeys([*(Path(each).absolute() for each in includes), *homes])
    return Source(text, ", ".join(map(str, paths)), folder, tuple(others))


def files_in(paths: Sequence[PathLike], suffixes: Sequence[str]) -> list[Path]:
    """A folder stands for its files with these endings, at any depth, with any packages first."""
    files = []
    for path in map(Path, paths):
        if not path.is_dir():
            files.append(path)
            continue
        found = [each for each in path.rglob("*") if each.suffix.lower() in suffixes]
        if not 0 < len(found) <= _MOST_FILES:
            kinds = " or ".join(suffixes)
            raise InputError(
                f"{path} must hold from 1 to {_MOST_FILES:,} files of {kinds}; name them"
            )
        files += sorted(found, key=lambda each: (not re.search("pkg|package|def", each.stem), each))
    return list(dict.fromkeys(files))


def read_text(path: Path) -> str:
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
    from .syntax import hierarchy_of

    found = hierarchy_of(verilog)
    if found is None:
        if asked is None:
            raise InputError(f"{source.name} is nested too deeply to find its top; give --top")
        return checked_name(asked)
    if asked is None:
        unused = [name for name in found.modules if name not in found.instantiated]
        unused = [name for name in unused if found.modules[name]] or unused
        tops = [name for name in unused if _has_video(found.modules[name])] or unused
        tops = [manifest.name] if manifest and manifest.name in tops else tops
    else:
        tops = [asked] * (asked in found.modules)
    if len(tops) == 1:
        # An error is left to the simulator, which may well accept what slang does not.
        return checked_name(tops[0])

    if asked is not None:
        problem = str(unknown("--top", asked, list(found.modules) or ["no complete module"]))
    else:
        count = f"several ({', '.join(tops)})" if tops else "no"
        problem = (
            f"{source.name} has {count} complete top modules; give all of the design's files, "
            "and name its top with --top"
        )
    raise InputError(f"{problem}. The cause may be {found.error}" if found.error else problem)


def _has_video(ports: list[str]) -> bool:
    return any(part in port for port in ports for part in _VIDEO_PORT_PARTS)


def checked_name(top: str) -> str:
    """It goes into the tools' command lines and scripts, and into the test bench."""
    if not (top.isascii() and top.isidentifier()):
        raise InputError(
            f"the top module's name, {top!r}, must have only letters, digits and _, "
            "and no digit first; rename it, or wrap it in another module"
        )
    return top
