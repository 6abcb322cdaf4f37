"""Which RTL is taken as it is, and what is known of it then."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ..golden.apply import turned
from ..golden.colour import GREY
from ..golden.filters.base import Filter
from ..golden.frames import MAX_SIDE, Array
from ..golden.support.errors import InputError
from ..rtl.design import Design
from ..rtl.design.adapters import PACKET, SYNC, VIDEO
from ..rtl.design.controls import AXI_LITE, control_ports
from ..rtl.export.manifest import with_keys_of_export
from ..rtl.export.source import Source
from .bench import ANY, Bench
from .dut import Dut
from .foreign.checking import check_as_it_is
from .foreign.hookup import FLOAT, GHDL, VERILATOR, Hookup
from .foreign.top import Top
from .foreign.verilog import VerilogTop
from .foreign.vhdl import VhdlTop
from .foreign.wiring import SETTINGS
from .result import CosimResult
from .selection.choice import dut_for, filter_of
from .selection.own_rtl import OwnRtl, OwnVerilog, OwnVhdl
from .selection.reset_values import with_speckle_of_export
from .stimulus.frames import InputFrame

_CLOCK_AND_RESET = {"aclk", "aresetn"}
_VIDEO_PORTS = {
    f"{side}_axis_video_t{part}"
    for side in "sm"
    for part in ("data", "valid", "ready", "user", "last")
}
_ONLY_OURS = "is for an export, or RTL with its ports that needs no flag to describe it"


def has_our_ports(own: OwnVerilog, options: dict[str, Any]) -> bool:
    if (names := own.port_names) is None:
        return True
    is_described = own.manifest or options.get("stream", VIDEO) != VIDEO
    return names >= _CLOCK_AND_RESET and bool(is_described or names >= _VIDEO_PORTS)


def is_taken_as_it_is(own: OwnRtl | None, options: dict[str, Any], hookup: Hookup) -> bool:
    if isinstance(own, OwnVhdl) or hookup.is_given:
        return True
    return own is not None and not has_our_ports(own, options)


def may_need_more_input(result: CosimResult, own: OwnVerilog | None) -> bool:
    """Whether plain RTL stopped short, and can be given the bench that sends more."""
    stopped = result.failure and result.failure.kind == "timeout" and not result.failure.cause
    if not (stopped and own and not own.manifest and result.timing is None):
        return False
    is_plain = (result.lanes, result.pixel, result.bypass, result.waves_cycles) == (
        1,
        GREY,
        False,
        None,
    )
    has_bus = any(name in (own.port_names or ()) for name, *_ in control_ports(AXI_LITE))
    return is_plain and not has_bus and len({each.shape for each in result.inputs}) == 1


def run_as_it_is(
    core: Filter | Design,
    asked: dict[str, Any],
    pictures: list[Array],
    own: OwnRtl | None,
    bench: Bench,
    hookup: Hookup,
) -> CosimResult:
    filter, options = filter_of(core), core.options | asked if isinstance(core, Design) else asked
    _refuse_what_needs_our_bench(options, bench)
    if hookup.against != FLOAT or own is None:
        filter.check_core()
    frames = [turned(picture, bench.scanlines or filter.scanlines) for picture in pictures]
    max_width = MAX_SIDE
    if own is None or (
        isinstance(own, OwnVerilog) and own.manifest and has_our_ports(own, options)
    ):
        dut, filter = dut_for(core, asked, frames, own, replace(bench, latency=ANY))
        _check_export(dut, bench)
        options, max_width = dut.design.options, dut.max_width
        source = dut.source or Source(dut.verilog, "the export", Path.cwd())
        top: Top = _verilog(source, dut.verilog, dut.top, hookup)
    elif isinstance(own, OwnVhdl):
        if hookup.simulator not in (None, GHDL):
            raise InputError("only GHDL simulates VHDL; drop --simulator")
        top = VhdlTop(own.paths, own.top, hookup.parameters)
    else:
        top = _verilog(own.source, own.text, own.top, hookup)
        if own.manifest:  # A wrapper round an export.
            exported = own.manifest.design.filter
            filter = with_speckle_of_export(
                with_keys_of_export(filter, exported, own.source.name), exported
            )

    filter = filter.calibrated(frames)
    has_settings = {port.name for port in top.ports} >= set(SETTINGS) and filter.has_core
    writes = InputFrame(frames[0], filter).settings(max_width) if has_settings else {}
    is_packet = options.get("stream") == PACKET
    return check_as_it_is(top, filter, pictures, hookup, bench, writes=writes, is_packet=is_packet)


def _verilog(source: Source, text: str, top: str, hookup: Hookup) -> Top:
    if hookup.simulator == GHDL:
        raise InputError("GHDL simulates only VHDL; give the files with --vhdl")
    return VerilogTop(source, text, top, hookup.parameters, hookup.simulator or VERILATOR)


def _refuse_what_needs_our_bench(options: dict[str, Any], bench: Bench) -> None:
    given = {
        "--lanes": options.get("lanes", 1) != 1,
        "--pixel": options.get("pixel", GREY) != GREY,
        "--control axi-lite": options.get("control") == AXI_LITE,
        "--bypass": bench.bypass,
        "--as-reset": bench.as_reset,
    }
    for flag in (flag for flag, is_given in given.items() if is_given):
        raise InputError(f"{flag} {_ONLY_OURS}; drop it, or those flags")


def _check_export(dut: Dut, bench: Bench) -> None:
    _refuse_what_needs_our_bench(dut.design.options, bench)
    if dut.design.stream == SYNC or dut.has_external_store:
        what = "a frame store" if dut.has_external_store else "a core that locks to sync video"
        raise InputError(f"{what} {_ONLY_OURS}; drop those flags")
