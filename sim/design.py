"""The Verilog under test, and what the checker may assume of it."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from ..golden.filters.base import Filter
from ..golden.frames import Size
from ..golden.support.errors import InputError
from ..golden.support.files import PathLike
from ..golden.support.progress import log
from ..rtl.controls import NONE, PORT
from ..rtl.export.generate import to_verilog
from ..rtl.export.manifest import Manifest
from ..rtl.families import PORTABLE
from ..rtl.registers import DEFAULT_MAX_WIDTH
from ..rtl.timing import Timing

MAX_VERILOG_BYTES = 64 << 20


@dataclass(frozen=True)
class Design:
    """`initial` holds the settings after reset, as far as they are known."""

    verilog: str
    top: str
    filter: Filter
    max_width: int
    timing: Timing
    initial: dict[int, int]
    control: str
    #: The user's file, or None for a fresh export.
    path: Path | None


def fresh_export(
    filter: Filter, max_width: int | None, control: str, size: Size | None, family: str = PORTABLE
) -> str:
    """What `generate` writes for `filter`. An auto speckle is left to the settings port."""
    max_width = DEFAULT_MAX_WIDTH if max_width is None else max_width
    return to_verilog(
        filter.with_speckle(1),
        size=size if control == NONE else None,
        max_width=max_width,
        family=family,
        control=control,
    )


def fresh_design(
    filter: Filter, max_width: int | None, control: str = PORT, size: Size | None = None
) -> Design:
    return design_of(fresh_export(filter, max_width, control, size))


def design_of(verilog: str) -> Design:
    manifest = Manifest.of(verilog)
    return _described(verilog, manifest.name, manifest, None)


def _described(verilog: str, top: str, manifest: Manifest, path: Path | None) -> Design:
    return Design(
        verilog,
        top,
        manifest.filter,
        manifest.max_width,
        manifest.timing,
        manifest.registers.writes(),
        manifest.control,
        path,
    )


def users_design(
    filter: Filter, path: PathLike, max_width: int | None, control: str | None, size: Size
) -> Design:
    """A copy of an export, perhaps edited or wrapped, to be checked as a core for `filter`."""
    path = Path(path)
    verilog, manifest = read_verilog(path)
    top = _top_module(verilog, path, manifest)
    if manifest is None:
        log.warning(
            "%s has no manifest line, so it is taken for a fresh export of %s", path, filter
        )
        like = fresh_design(filter, max_width, control or PORT, size)
        known = like.initial if control == NONE else {}
        return replace(like, verilog=verilog, top=top, initial=known, path=path)

    if manifest.filter.bits != filter.bits:
        raise InputError(
            f"{path} is a core for {manifest.filter.bits}-bit samples, not {filter.bits}; "
            f"use --bits {manifest.filter.bits}, or generate it again with --bits {filter.bits}"
        )
    if max_width not in (None, manifest.max_width):
        raise InputError(f"{path} has a max width of {manifest.max_width}; drop --max-width")
    if control not in (None, manifest.control):
        raise InputError(f"{path} was made with --control {manifest.control}; drop --control")
    if not manifest.filter.shares_hardware_with(filter):
        log.warning("%s was generated for %s, not for %s", path, manifest.filter, filter)
    return _described(verilog, top, manifest, path)


def read_verilog(path: PathLike) -> tuple[str, Manifest | None]:
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_VERILOG_BYTES + 1)
        if len(content) > MAX_VERILOG_BYTES:
            raise InputError(f"it is past the limit of {MAX_VERILOG_BYTES >> 20} MiB")
        # Editors on Windows add byte-order marks, and some of them save UTF-16.
        encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        verilog = content.decode(encoding, errors="replace")
        return verilog, Manifest.find(verilog)
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}); check the path") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _top_module(verilog: str, path: Path, manifest: Manifest | None) -> str:
    """The module with the core's ports that no other module uses."""
    code = re.sub(r"//[^\n]*|/\*.*?\*/", " ", verilog, flags=re.S)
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
