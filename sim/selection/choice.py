"""Which Verilog a co-simulation runs, and whether that can do what is asked of it."""

from dataclasses import replace
from typing import Any

from ...golden.colour import GREY
from ...golden.filters.base import Filter
from ...golden.frames import Array, Size
from ...golden.support.errors import InputError
from ...rtl.design import Design
from ...rtl.design.adapters import SYNC, Adapters
from ...rtl.design.controls import NONE
from ...rtl.design.frame_store import check_capacity, external_bits, stored_pixels, with_stores
from ...rtl.design.registers import check_frame_size, check_max_width, max_width_for
from ...rtl.design.rules import refuse_conflicts
from ...rtl.export.manifest import with_keys_of_export
from ..bench import ANY, Bench
from ..dut import Dut, fresh_dut
from ..engines.build import STORE_WORDS
from ..stimulus.frames import InputFrame, transactions
from .own_rtl import OwnRtl, OwnVerilog, own_dut
from .reset_values import (
    filter_settings,
    warn_of_reset_values,
    with_speckle_of_export,
)
from .reusable import reusable


def options_in_force(asked: dict[str, Any], own: OwnRtl | None) -> dict[str, Any]:
    """An export's own options win here; `dut_for` says if others were asked for."""
    return asked | (own.manifest.design.options if own and own.manifest else {})


def pixel_of(asked: dict[str, Any], own: OwnRtl | None) -> str:
    """It says how to read the pictures, so it is needed before there can be a design."""
    return Adapters(pixel=options_in_force(asked, own).get("pixel", GREY)).pixel


def design_for(filter: Filter, asked: dict[str, Any], frames: list[Array], bench: Bench) -> Design:
    """A mere filter as a design. What is not `asked` is chosen to suit the frames."""
    sizes = [Size.of(frame) for frame in frames]
    options: dict[str, Any] = {"max_width": max_width_for(max(size.width for size in sizes))}
    if asked.get("control") == NONE:
        options["size"] = sizes[0]
    options |= asked
    check_max_width(options["max_width"])
    for size in sizes:
        check_frame_size(size, options["max_width"])
    design = Design(filter, **options)
    if _uses_reset_values(design, bench):
        filter = filter.calibrated(frames)
    return replace(design, filter=with_stores(filter, sizes, design.target.family, design.lanes))


def dut_for(
    core: Filter | Design,
    asked: dict[str, Any],
    frames: list[Array],
    own: OwnVerilog | None,
    bench: Bench,
) -> tuple[Dut, Filter]:
    """The Verilog to run, and the filter with its speckle resolved.

    A design is built just as `generate` would build it. Bad sizes are refused before any build.
    """
    if isinstance(core, Design):
        core = replace(core, **asked).settled()
        asked = core.options
    if own:
        dut, filter = _users_dut(own, filter_of(core), asked, frames, bench)
    elif isinstance(core, Design):
        dut = _fresh_dut(core, frames, bench)
        filter = _with_built_in_speckle(core.filter, dut, bench)
    else:
        design = design_for(core, asked, frames, bench)
        if not _uses_reset_values(design, bench):
            design = reusable(design, core, asked, [Size.of(frame) for frame in frames])
        dut, filter = _fresh_dut(design, frames, bench), core

    calibrated = filter.calibrated(frames)
    if bench.as_reset and dut.initial is not None:
        # Only what differs from `initial` is ever written.
        dut = replace(dut, initial=dut.initial | filter_settings(calibrated))
    return (replace(dut, timing=None) if bench.latency == ANY else dut), calibrated


def filter_of(core: Filter | Design) -> Filter:
    return core.filter if isinstance(core, Design) else core


def _fresh_dut(design: Design, frames: list[Array], bench: Bench) -> Dut:
    _check_suits(design, frames, bench)
    return fresh_dut(design)


def _users_dut(
    own: OwnVerilog, filter: Filter, asked: dict[str, Any], frames: list[Array], bench: Bench
) -> tuple[Dut, Filter]:
    exported = own.manifest.design.filter if own.manifest else None
    if exported is not None:
        filter = with_keys_of_export(filter, exported, own.source.name)
    dut = own_dut(own, filter, asked, Size.of(frames[0]), bench)
    _check_suits(dut.design, frames, bench)
    filter = _with_built_in_speckle(filter, dut, bench)
    if exported is not None and dut.control != NONE:
        warn_of_reset_values(filter, exported, own.source.name, as_reset=bench.as_reset)
    return dut, filter


def _uses_reset_values(design: Design, bench: Bench) -> bool:
    return bench.as_reset or design.control == NONE


def _with_built_in_speckle(filter: Filter, dut: Dut, bench: Bench) -> Filter:
    """A speckle that is built in leaves auto nothing to choose."""
    is_built_in = dut.initial and _uses_reset_values(dut.design, bench)
    return with_speckle_of_export(filter, dut.filter) if is_built_in else filter


def _check_suits(design: Design, frames: list[Array], bench: Bench) -> None:
    refuse_conflicts(design, bench.use)
    sizes, filter, lanes = [Size.of(frame) for frame in frames], design.filter, design.lanes
    for size in sizes:
        check_frame_size(size, design.max_width)
    most = STORE_WORDS // 2 * lanes
    for size in sizes:
        check_capacity(filter, size, lanes)
        if external_bits(filter) and stored_pixels(filter, size, lanes) > most:
            raise InputError(f"the simulated frame store holds {most:,} pixels; use --crop")


def check_settable(dut: Dut, input_frames: list[InputFrame]) -> None:
    if dut.control != NONE:
        return
    if dut.initial is None and dut.design.stream == SYNC:
        raise InputError("sync video is held to an export's delay and settings; give it its ports")
    if dut.initial is None:
        if any(given.bypass for given in input_frames):
            raise InputError(f"{dut.top} has no settings port, so --bypass cannot reach it")
        return
    script = transactions(input_frames, dut.initial, dut.max_width, dut.bus)
    if any(transaction.writes for transaction in script):
        raise InputError(
            f"with --control none the core is fixed to {dut.filter} on frames of "
            f"{dut.initial[0]}x{dut.initial[1]} in stream order, with no bypass; "
            "ask for just that, or use a core with a settings port"
        )
