"""simulate a core's Verilog on a scan, and check every pixel and cycle"""

import argparse
import shlex
from dataclasses import fields
from pathlib import Path

import numpy as np

from ...boards import to_netlist
from ...boards.catalogue import find_board
from ...boards.netlist import netlist_of
from ...boards.synthesis import on_board
from ...golden import Filter, InputError, Scan
from ...golden.accuracy import Limits
from ...golden.apply import turned
from ...golden.colour import GREY, YCBCR422, tinted, ycbcr422_of
from ...golden.frames import Array, Size
from ...golden.scans.corners import awkward_sizes
from ...rtl import Design
from ...rtl.design.adapters import SYNC
from ...rtl.design.controls import NONE
from ...rtl.design.frame_store import overflows_converter
from ...rtl.design.registers import DEFAULT_MAX_WIDTH, check_max_width
from ...rtl.design.target import check_lanes
from ...rtl.files.outputs import check_outputs
from ...sim import CosimResult
from ...sim.any_ports import is_taken_as_it_is
from ...sim.bench import Bench
from ...sim.cosim import run_bench
from ...sim.dut import fresh_export
from ...sim.engines.run import ENGINES
from ...sim.foreign.hookup import FLOAT
from ...sim.selection.choice import design_for, options_in_force, pixel_of
from ...sim.selection.own_rtl import OwnVerilog, OwnVhdl, control_of, own_rtl, own_verilog
from ..flags import flags_for
from ..private import name_of
from ..reports import write_report
from ..reports.summary import summary, verdict_rows
from ..scanfiles.samples import PREFIX
from .common import (
    BoardNames,
    Outcome,
    add_tools_on_path,
    mark_own_provenance,
    plugins_of,
    share,
)
from .designs import add_design, asked_options
from .own_rtl import add_own_rtl, hookup_of, own_rtl_words
from .results import add_output, load_for_output, pixel_aspect_after, write_result
from .scans import add_filter_and_input, reading_values

_USUAL_BITS = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_filter_and_input(parser)
    add = parser.add_argument
    add_output(parser)
    add(
        "--engine",
        choices=ENGINES,
        default="cocotb",
        help="native starts sooner, and needs no cocotb",
    )
    add("--stall", type=float, default=0.0, metavar="P", help="chance that each side pauses")
    add("--seed", type=int, default=0, metavar="N", help="of stalls and unknown bits (default: 0)")
    add("--bypass", action="store_true", help="set the core's bypass register")
    add(
        "--netlist",
        choices=BoardNames(),
        metavar="BOARD",
        help="check the netlist synthesised for it",
    )
    add_design(parser, inferred=True)
    add_tools_on_path(parser)
    mark_own_provenance(parser)
    add("--waves", metavar="FILE.vcd", help="dump every signal")
    add("--waves-around", type=int, metavar="N", help="only N cycles on each side of the fault")
    add("--report", metavar="FILE.html", help="write a self-contained page with pictures")

    title = "limits against the float reference, in place of the filter's own bound"
    add = parser.add_argument_group(title).add_argument
    add("--max-error", type=int, metavar="LEVELS", help="on any one pixel")
    add("--max-mismatch", type=share, metavar="SHARE", help="of the pixels: 0.001 or 0.1%%")
    add("--min-psnr", type=float, metavar="DB")

    add_own_rtl(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    written = {key: getattr(arguments, key) for key in ("output", "report", "waves")}
    check_outputs(written.values(), [*arguments.verilog, *arguments.vhdl, arguments.design_file])
    bench, asked, hookup = _bench(arguments), asked_options(arguments), hookup_of(arguments)
    own = own_rtl(arguments.verilog, arguments.vhdl, arguments.top, arguments.include)
    is_as_it_is = is_taken_as_it_is(own, asked, hookup)
    if is_as_it_is and arguments.netlist:
        raise InputError("--netlist is for RTL with an export's ports, and no flag to describe it")
    manifest = own.manifest if own else None
    pixel = pixel_of(asked, own)
    if pixel == YCBCR422 and arguments.output is not None:
        raise InputError("-o cannot write ycbcr422; drop it, or use --pixel rgb")
    # A design has the width that generate gives it, whatever the input's.
    usual_bits = _USUAL_BITS if arguments.design_file else None
    filter, scan = load_for_output(
        arguments,
        arguments.report,
        arguments.waves,
        default_bits=manifest.design.filter.bits if manifest else usual_bits,
        needs_core=hookup.against != FLOAT,
        colour=pixel != GREY,
    )

    is_design = arguments.design_file or asked.keys() & {"name", "size", "family"}
    core = Design(filter, **asked) if is_design else filter
    awkward = []
    if not (is_as_it_is or isinstance(own, OwnVhdl)):
        awkward = _awkward_sizes(arguments, filter, own)
        if arguments.netlist:
            own = own_verilog([_netlist(arguments, own, core, scan, bench)], arguments.top)
    pictures = [*_frames(scan, pixel), *(tinted(frame, pixel, filter.bits) for frame in awkward)]
    result = run_bench(core, asked, pictures, own, bench, hookup)
    lines = [f"{label:17} {text}" for label, text in summary(result, arguments.input)]
    if arguments.netlist:
        lines.insert(1, f"{'netlist':17} synthesised for {arguments.netlist}")
    lines += ["", *(f"{label:17} {verdict}" for label, verdict in verdict_rows(result))]
    data = result.to_json() | {"netlist": arguments.netlist}
    if result.failure:
        command = _reproduction(arguments, result, arguments.input, len(scan.frames))
        data["failure"]["reproduce"] = command
        lines += ["", str(result.failure), "  reproduce with", f"    {command}", ""]

    if arguments.output is not None:
        outputs = result.outputs
        made = np.stack(outputs[: len(scan.frames)]) if scan.pixels.ndim == 3 else outputs[0]
        write_result(arguments.output, made, result.filter, scan, arguments.scanlines)
    if arguments.report is not None:
        name = name_of(arguments.input)
        write_report(
            result,
            arguments.report,
            source=name,
            command=None
            if result.failure is None
            else _reproduction(arguments, result, name, len(scan.frames)),
            pixel_aspect=pixel_aspect_after(filter, scan, arguments.scanlines),
        )
    if bench.waves_around is not None:
        written["waves"] = _excerpt(result, arguments.waves)
    lines += [f"{key:17} {path}" for key, path in written.items() if path is not None]
    return Outcome("\n".join([*lines, "PASS" if result.passed else "FAIL"]), data, result.passed)


def _excerpt(result: CosimResult, path: str) -> str:
    if result.waves_cycles is None:
        return "not written" + ", as there is no fault" * result.passed
    first, last = result.waves_cycles
    return f"{path}, cycles {first} to {last}"


def _frames(scan: Scan, pixel: str) -> Array:
    if scan.colour is None:
        return scan.frames
    rgb = scan.colour.reshape(*scan.frames.shape, 3)
    return ycbcr422_of(rgb, scan.bits) if pixel == YCBCR422 else rgb


def _bench(arguments: argparse.Namespace) -> Bench:
    limits = Limits(arguments.max_error, arguments.max_mismatch, arguments.min_psnr)
    others = (each.name for each in fields(Bench) if each.name != "limits")
    return Bench(limits=limits, **{key: getattr(arguments, key) for key in others})


def _awkward_sizes(
    arguments: argparse.Namespace, filter: Filter, own: OwnVerilog | None
) -> list[Array]:
    """The rest of sample:corners, which one cine cannot hold, if the core can take those sizes."""
    if arguments.input != f"{PREFIX}corners" or arguments.frames or filter.remembers_earlier_frames:
        return []
    ports = options_in_force(asked_options(arguments), own)
    control = control_of(own) if own else ports.get("control")
    if control == NONE or ports.get("stream") == SYNC:
        return []
    check_max_width(max_width := ports.get("max_width", DEFAULT_MAX_WIDTH))
    check_lanes(lanes := ports.get("lanes", 1))
    scanlines = arguments.scanlines or filter.scanlines
    frames = awkward_sizes(filter.bits, max_width, lanes)
    if filter.back_end:
        # A design's store has room for its own frames alone.
        held = own.manifest.design.filter if own and own.manifest else filter
        is_fixed = arguments.design_file or arguments.size
        frames = [e for e in frames if not (is_fixed or overflows_converter(held, Size.of(e)))]
    return [turned(filter.echoes_of(frame), scanlines) for frame in frames]


def _netlist(
    arguments: argparse.Namespace,
    own: OwnVerilog | None,
    core: Filter | Design,
    scan: Scan,
    bench: Bench,
) -> Path:
    board = arguments.netlist
    if own:
        return netlist_of(own.source, own.top, own.manifest, board, native=arguments.native)
    if not isinstance(core, Design):
        frames = list(turned(scan.frames, bench.scanlines or core.scanlines))
        asked = asked_options(arguments) | {"family": find_board(board).device.core_family}
        core = design_for(core, asked, frames, bench)
    verilog = fresh_export(on_board(core, find_board(board))).verilog
    return to_netlist(verilog, board, native=arguments.native)


def _reproduction(
    arguments: argparse.Namespace, result: CosimResult, source: str, frames: int
) -> str:
    """The same run with waves, cut short after the bad frame to keep them small."""
    assert result.failure is not None
    first = (arguments.frames and arguments.frames.start) or 0
    # The next frame stays in: it is on its way while the bad one comes out.
    count = min(result.failure.frame + 2, len(result.inputs))
    if arguments.rescale or arguments.rf or arguments.iq or result.filter.front_end:
        count = frames  # These scale by the whole cine, so fewer frames would be other samples.
    if result.failure.kind == "accuracy" or arguments.design_file:
        count = frames  # Shares are of the whole run, and so is a design's speckle=auto.
    options = {
        "--max-error": arguments.max_error,
        "--max-mismatch": arguments.max_mismatch,
        "--min-psnr": arguments.min_psnr,
        "--bits": result.filter.bits,
        "--frames": f"{first}:{first + count}" if arguments.frames or count < frames else None,
        # For a detector it says how the file lies, which is not how a turned one is streamed.
        "--scanlines": arguments.scanlines if result.filter.front_end else result.scanlines,
        "--engine": None if result.ports else result.engine,
        "--stall": result.stall,
        "--seed": result.seed,
        "--netlist": arguments.netlist,
        "--waves": "failure.vcd",
        "--waves-around": arguments.waves_around,
    }
    words = ["unspeckle", "cosim", str(arguments.design_file or result.filter), source]
    words += flags_for(asked_options(arguments))
    words += [str(word) for pair in options.items() if pair[1] is not None for word in pair]
    words += own_rtl_words(arguments)
    words += [word for path in plugins_of(arguments) for word in ("--plugin", path)]
    words += ["--bypass"] * arguments.bypass + ["--tools-on-path"] * arguments.native
    return shlex.join(words + flags_for(reading_values(arguments)))
