"""simulate a core's Verilog on a scan, and check every pixel and cycle"""

import argparse
import shlex
from pathlib import Path

import numpy as np

from ...boards import BOARDS, to_netlist
from ...boards.netlist import netlist_of
from ...golden import Filter, Scan, Size
from ...golden.apply import turned
from ...golden.frames import Array
from ...golden.scans.corners import awkward_sizes
from ...golden.support.progress import log
from ...rtl.export.manifest import Manifest
from ...rtl.export.source import top_module
from ...rtl.files.outputs import check_outputs
from ...rtl.interface.controls import NONE, PORT
from ...rtl.interface.registers import DEFAULT_MAX_WIDTH, check_max_width, max_width_for
from ...sim import CosimResult, cosimulate
from ...sim.design import fresh_export, read_verilog
from ...sim.engines.run import ENGINES
from ..reports import write_report
from ..reports.summary import summary
from ..scanfiles import write_scan
from ..scanfiles.samples import PREFIX
from .common import Outcome, add_control, add_max_width, add_tools_on_path
from .scans import add_filter_and_input, add_output, load_for_output, reading_options

#: About half a minute of cocotb.
_MANY_PIXELS = 500_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_filter_and_input(parser)
    add = parser.add_argument
    add_output(parser)
    add("--engine", choices=ENGINES, default="cocotb", help="native is for big inputs")
    add("--stall", type=float, default=0.0, metavar="P", help="chance that each side pauses")
    add("--seed", type=int, default=0, metavar="N", help="seed of the stalls (default: 0)")
    add("--bypass", action="store_true", help="set the core's bypass register")
    add_max_width(parser, inferred=True)
    add("--verilog", metavar="FILE", help="check this copy of an export, not a fresh one")
    add("--netlist", choices=BOARDS, metavar="BOARD", help="check the netlist synthesised for it")
    add_control(parser, default=None)
    add_tools_on_path(parser)
    add("--waves", metavar="FILE.vcd", help="dump every signal")
    add("--report", metavar="FILE.html", help="write a self-contained page with pictures")


def run(arguments: argparse.Namespace) -> Outcome:
    written = {key: getattr(arguments, key) for key in ("output", "report", "waves")}
    check_outputs(written.values(), [arguments.verilog])
    manifest = read_verilog(arguments.verilog)[2] if arguments.verilog else None
    filter, scan = load_for_output(
        arguments,
        arguments.report,
        arguments.waves,
        default_bits=manifest.filter.bits if manifest else None,
    )
    if arguments.engine == "cocotb" and scan.pixels.size > _MANY_PIXELS:
        log.info("this is a big input for cocotb; --engine native is far faster")

    result = cosimulate(
        filter,
        [*scan.frames, *_awkward_sizes(arguments, filter, manifest)],
        engine=arguments.engine,
        stall=arguments.stall,
        seed=arguments.seed,
        scanlines=arguments.scanlines,
        bypass=arguments.bypass,
        max_width=arguments.max_width,
        verilog=_netlist(arguments, filter, scan) if arguments.netlist else arguments.verilog,
        control=arguments.control,
        waves=arguments.waves,
    )
    lines = [f"{label:17} {text}" for label, text in summary(result, arguments.input)]
    if arguments.netlist:
        lines.insert(1, f"{'netlist':17} synthesised for {arguments.netlist}")
    data = result.to_json() | {"netlist": arguments.netlist}
    command = None
    if result.failure:
        data["failure"]["reproduce"] = command = _reproduction(arguments, result, len(scan.frames))
        lines += ["", str(result.failure), "  reproduce with", f"    {command}", ""]

    if arguments.output is not None:
        write_scan(
            arguments.output,
            np.reshape(result.outputs[: len(scan.frames)], scan.pixels.shape),
            scan.bits,
        )
    if arguments.report is not None:
        write_report(result, arguments.report, source=Path(arguments.input).name, command=command)
    lines += [f"{key:17} {path}" for key, path in written.items() if path is not None]
    return Outcome("\n".join([*lines, "PASS" if result.passed else "FAIL"]), data, result.passed)


def _awkward_sizes(
    arguments: argparse.Namespace, filter: Filter, manifest: Manifest | None
) -> list[Array]:
    """The rest of sample:corners, which one cine cannot hold."""
    control = manifest.control if manifest else arguments.control
    if arguments.input != f"{PREFIX}corners" or arguments.frames or control == NONE:
        return []
    max_width = manifest.max_width if manifest else arguments.max_width or DEFAULT_MAX_WIDTH
    check_max_width(max_width)
    scanlines = arguments.scanlines or filter.scanlines
    return [turned(frame, scanlines) for frame in awkward_sizes(filter.bits, max_width)]


def _netlist(arguments: argparse.Namespace, filter: Filter, scan: Scan) -> Path:
    if arguments.verilog:
        source, verilog, _ = read_verilog(arguments.verilog)
        manifest = Manifest.of(verilog)
        top = top_module(verilog, source.path, manifest)
        return netlist_of(source, top, manifest, arguments.netlist, arguments.native)
    control = arguments.control or PORT
    size = Size.of(turned(scan.pixels, arguments.scanlines or filter.scanlines))
    filter = filter.calibrated(scan.pixels) if control == NONE else filter
    max_width = max_width_for(size.width) if arguments.max_width is None else arguments.max_width
    export = fresh_export(filter, max_width, control, size, BOARDS[arguments.netlist].family)
    return to_netlist(export.verilog, arguments.netlist, native=arguments.native)


def _reproduction(arguments: argparse.Namespace, result: CosimResult, frames: int) -> str:
    """The same run with waves, cut short after the bad frame to keep them small."""
    assert result.failure is not None
    first = (arguments.frames and arguments.frames.start) or 0
    # The next frame stays in: it is on its way while the bad one comes out.
    count = min(result.failure.frame + 2, len(result.inputs))
    if arguments.rescale or arguments.rf or arguments.iq:
        count = frames  # These scale by the whole cine, so fewer frames would be other samples.
    options = {
        "--bits": result.filter.bits,
        "--frames": f"{first}:{first + count}" if arguments.frames or count < frames else None,
        "--scanlines": result.scanlines,
        "--engine": result.engine,
        "--stall": result.stall,
        "--seed": result.seed,
        "--max-width": arguments.max_width,
        "--verilog": arguments.verilog,
        "--control": arguments.control,
        "--netlist": arguments.netlist,
        "--waves": "failure.vcd",
    }
    words = ["unspeckle", "cosim", str(result.filter), arguments.input]
    words += [str(word) for pair in options.items() if pair[1] is not None for word in pair]
    words += ["--bypass"] * arguments.bypass + ["--tools-on-path"] * arguments.native
    return shlex.join(words + reading_options(arguments))
