"""The Verilog under test, and what the checker may assume of it."""

from dataclasses import dataclass, replace

from ..golden.filters.base import Filter
from ..golden.frames import Size
from ..golden.support.errors import InputError
from ..golden.support.progress import log
from ..rtl.export.generate import export
from ..rtl.export.manifest import Manifest
from ..rtl.export.package import Export
from ..rtl.export.source import Source, manifest_in, read_source, top_module
from ..rtl.families import PORTABLE
from ..rtl.files.outputs import PathLike
from ..rtl.interface.controls import NONE, PORT
from ..rtl.interface.registers import DEFAULT_MAX_WIDTH
from ..rtl.interface.timing import Timing
from .engines.preprocess import preprocessed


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
    source: Source | None


def fresh_export(
    filter: Filter, max_width: int | None, control: str, size: Size | None, family: str = PORTABLE
) -> Export:
    """What `generate` writes for `filter`. An auto speckle is left to the settings port."""
    max_width = DEFAULT_MAX_WIDTH if max_width is None else max_width
    return export(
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


def design_of(made: Export) -> Design:
    return _described(made.verilog, made.manifest.name, made.manifest, None)


def _described(verilog: str, top: str, manifest: Manifest, source: Source | None) -> Design:
    return Design(
        verilog,
        top,
        manifest.filter,
        manifest.max_width,
        manifest.timing,
        manifest.registers.writes(),
        manifest.control,
        source,
    )


def users_design(
    filter: Filter, path: PathLike, max_width: int | None, control: str | None, size: Size
) -> Design:
    """A copy of an export, perhaps edited or wrapped, to be checked as a core for `filter`."""
    source, verilog, manifest = read_verilog(path)
    top = top_module(verilog, source.path, manifest)
    if manifest is None:
        log.warning(
            "%s has no manifest line, so it is taken for a fresh export of %s", path, filter
        )
        like = fresh_design(filter, max_width, control or PORT, size)
        known = like.initial if control == NONE else {}
        return replace(like, verilog=verilog, top=top, initial=known, source=source)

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
    return _described(verilog, top, manifest, source)


def read_verilog(path: PathLike) -> tuple[Source, str, Manifest | None]:
    """A user's file, its text with all that it includes, and the manifest in that."""
    source = read_source(path)
    verilog = preprocessed(source)
    return source, verilog, manifest_in(verilog, source.path)
