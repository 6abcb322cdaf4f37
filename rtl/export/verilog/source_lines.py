"""The lines of Python that a design's parts came from, as Amaranth notes them in RTLIL."""

import re
from pathlib import Path

import amaranth

from .causes import Cause, place_in_design

_SOURCE = re.compile(r'^ *attribute \\src "(.*)"\n', re.M)
_LIBRARIES = (Path(amaranth.__file__).resolve().parent, Path(__file__).resolve().parents[2])


def without_source_lines(rtlil: str) -> str:
    """The same text wherever the source lies, and however its lines are numbered."""
    return _SOURCE.sub("", rtlil)


class SourceLines:
    def __init__(self, rtlil: str) -> None:
        self._lines: dict[tuple[str, str], str] = {}
        module = source = ""
        for line in rtlil.splitlines(keepends=True):
            if noted := _SOURCE.match(line):
                source = re.sub(r"\\(.)", r"\1", noted[1])
            elif (words := line.split()) and words[0] != "attribute":
                name = words[-1].removeprefix("\\")
                if words[0] == "module":
                    module = name
                elif source:
                    self._lines[module, name] = source
                source = ""

    def place(self, cause: Cause) -> str:
        """For something inside a library's block, the line where the user added that block."""
        module, label = cause.module, cause.label
        while module:
            source = self._lines.get((module, label))
            if source and _is_users(source):
                return f" at {source}"
            module, _, label = module.rpartition(".")
        return place_in_design(cause)


def _is_users(source: str) -> bool:
    file = Path(source.rpartition(":")[0]).resolve()
    return not any(file.is_relative_to(library) for library in _LIBRARIES)
