"""simulate a core's Verilog on a scan, and check every pixel and cycle"""

import argparse
import shlex
from pathlib import Path

import numpy as np

from ...boards import BOARDS, to_netlist
from ...boards.netlist import netlist_of
from ...golden import Filter, InputError, Scan, Size
from ...golden.accuracy import Limits
from ...golden.apply import turned
from ...golden.colour import GREY, YCBCR422, tinted, ycbcr422_of
from ...golden.frames import Array
from ...golden.scans.corners import awkward_sizes
from ...golden.support.progress import log
from ...rtl.files.outputs import check_outputs
from ...rtl.interface.adapters import SYNC, VIDEO, Adapters
from ...rtl.interface.controls import NONE, PORT
from ...rtl.interface.frame_store import with_stores
from ...rtl.interface.registers import DEFAULT_MAX_WIDTH, check_max_width, max_width_for
from ...sim import CosimResult, cosimulate
from ...sim.cosim import EXACT, LATENCIES
from ...sim.design import fresh_export
from ...sim.engines.run import ENGINES
from ...sim.own_design import OwnVerilog, control_of, read_own_verilog
from ..reports import write_report
from ..reports.summary import summary, verdict_rows
from ..scanfiles.samples import PREFIX
from .common import (
    Outcome,
    adapters_of,
    add_adapters,
    add_control,
    add_max_width,
    add_rate,
    add_tools_on_path,
    plugins_of,
    share,
)
from .scans import add_filter_and_input, add_output, load_for_output, reading_options, write_result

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
    add("--netlist", choices=BOARDS, metavar="BOARD", help="check the netlist synthesised for it")
    add_control(parser, default=None)
    add_rate(parser, default_lanes=None)
    add_adapters(parser)
    add_tools_on_path(parser)
    add("--waves", metavar="FILE.vcd", help="dump every signal")
    add("--report", metavar="FILE.html", help="write a self-contained page with pictures")

    title = "limits against the float reference, in place of the filter's own bound"
    add = parser.add_argument_group(title).add_argument
    add("--max-error", type=int, metavar="LEVELS", help="on any one pixel")
    add("--max-mismatch", type=share, metavar="SHARE", help="of the pixels: 0.001 or 0.1%%")
    add("--min-psnr", type=float, metavar="DB")

    add = parser.add_argument_group("checking your own RTL, or your copy of an export").add_argument
    add("--verilog", action="append", default=[], metavar="FILE", help="may be repeated")
    add("--top", metavar="NAME", help="its top module (default: the one with the video ports)")
    add("--include", action="append", default=[], metavar="DIR", help="holds included files")
    add("--latency", choices=LATENCIES, default=EXACT, help="any: measure it, and check the rest")
    add("--as-reset", action="store_true", help="write no filter setting: test the reset values")


def run(arguments: argparse.Namespace) -> Outcome:
    written = {key: getattr(arguments, key) for key in ("output", "report", "waves")}
    limits = Limits(arguments.max_error, arguments.max_mismatch, arguments.min_psnr)
    check_outputs(written.values(), arguments.verilog)
    design = {"verilog": arguments.verilog, "top": arguments.top, "include": arguments.include}
    own = read_own_verilog(*design.values()) if arguments.verilog else None
    manifest = own.manifest if own else None
    adapters = manifest.adapters if manifest else Adapters(**adapters_of(arguments))
    if adapters.pixel == YCBCR422 and arguments.output is not None:
        raise InputError("-o cannot write ycbcr422; drop it, or use --pixel rgb")
    filter, scan = load_for_output(
        arguments,
        arguments.report,
        arguments.waves,
        default_bits=manifest.filter.bits if manifest else None,
        colour=adapters.pixel != GREY,
    )
    if arguments.engine == "cocotb" and scan.pixels.size > _MANY_PIXELS:
        log.info("this is a big input for cocotb; --engine native is far faster")

    if arguments.netlist:
        design = {"verilog": _netlist(arguments, own, filter, scan), "top": arguments.top}

    # Sync video has no way to carry most of these sizes.
    sizes = [] if adapters.stream == SYNC else _awkward_sizes(arguments, filter, own)
    awkward = [tinted(frame, adapters.pixel, filter.bits) for frame in sizes]
    result = cosimulate(
        filter,
        [*_frames(scan, adapters.pixel), *awkward],
        engine=arguments.engine,
        stall=arguments.stall,
        seed=arguments.seed,
        scanlines=arguments.scanlines,
        bypass=arguments.bypass,
        max_width=arguments.max_width,
        latency=arguments.latency,
        control=arguments.control,
        lanes=arguments.lanes,
        gapless=arguments.gapless,
        waves=arguments.waves,
        as_reset=arguments.as_reset,
        **limits.given,
        **adapters_of(arguments),
        **design,
    )
    lines = [f"{label:17} {text}" for label, text in summary(result, arguments.input)]
    if arguments.netlist:
        lines.insert(1, f"{'netlist':17} synthesised for {arguments.netlist}")
    lines += ["", *(f"{label:17} {verdict}" for label, verdict in verdict_rows(result))]
    data = result.to_json() | {"netlist": arguments.netlist}
    command = None
    if result.failure:
        data["failure"]["reproduce"] = command = _reproduction(arguments, result, len(scan.frames))
        lines += ["", str(result.failure), "  reproduce with", f"    {command}", ""]

    if arguments.output is not None:
        outputs = result.outputs
        made = np.stack(outputs[: len(scan.frames)]) if scan.pixels.ndim == 3 else outputs[0]
        write_result(arguments.output, made, result.filter, scan, arguments.scanlines)
    if arguments.report is not None:
        write_report(result, arguments.report, source=Path(arguments.input).name, command=command)
    lines += [f"{key:17} {path}" for key, path in written.items() if path is not None]
    return Outcome("\n".join([*lines, "PASS" if result.passed else "FAIL"]), data, result.passed)


def _frames(scan: Scan, pixel: str) -> Array:
    if scan.colour is None:
        return scan.frames
    rgb = scan.colour.reshape(*scan.frames.shape, 3)
    return ycbcr422_of(rgb, scan.bits) if pixel == YCBCR422 else rgb


def _awkward_sizes(
    arguments: argparse.Namespace, filter: Filter, own: OwnVerilog | None
) -> list[Array]:
    """The rest of sample:corners, which one cine cannot hold, if the core can be told a size."""
    if arguments.input != f"{PREFIX}corners" or arguments.frames or filter.remembers_earlier_frames:
        return []
    if (control_of(own) if own else arguments.control) == NONE:
        return []
    manifest = own.manifest if own else None
    max_width = manifest.max_width if manifest else arguments.max_width or DEFAULT_MAX_WIDTH
    check_max_width(max_width)
    scanlines = arguments.scanlines or filter.scanlines
    lanes = manifest.timing.lanes if manifest else arguments.lanes or 1
    frames = awkward_sizes(filter.bits, max_width, lanes)
    return [turned(filter.echoes_of(frame), scanlines) for frame in frames]


def _netlist(
    arguments: argparse.Namespace, own: OwnVerilog | None, filter: Filter, scan: Scan
) -> Path:
    if own:
        board = arguments.netlist
        return netlist_of(own.source, own.top, own.manifest, board, native=arguments.native)
    control = arguments.control or PORT
    frames = turned(scan.pixels, arguments.scanlines or filter.scanlines)
    size, family = Size.of(frames), BOARDS[arguments.netlist].family
    filter = filter.calibrated(frames) if control == NONE or arguments.as_reset else filter
    max_width = max_width_for(size.width) if arguments.max_width is None else arguments.max_width
    export = fresh_export(
        with_stores(filter, [size], family, arguments.lanes or 1),
        max_width,
        control,
        size,
        family,
        lanes=arguments.lanes or 1,
        gapless=arguments.gapless,
        adapters=Adapters(**adapters_of(arguments)),
    )
    return to_netlist(export.verilog, arguments.netlist, native=arguments.native)


def _reproduction(arguments: argparse.Namespace, result: CosimResult, frames: int) -> str:
    """The same run with waves, cut short after the bad frame to keep them small."""
    assert result.failure is not None
    first = (arguments.frames and arguments.frames.start) or 0
    # The next frame stays in: it is on its way while the bad one comes out.
    count = min(result.failure.frame + 2, len(result.inputs))
    if arguments.rescale or arguments.rf or arguments.iq or result.filter.front_end:
        count = frames  # These scale by the whole cine, so fewer frames would be other samples.
    if result.failure.kind == "accuracy":
        count = frames  # Its shares are of the whole run.
    options = {
        "--max-error": arguments.max_error,
        "--max-mismatch": arguments.max_mismatch,
        "--min-psnr": arguments.min_psnr,
        "--bits": result.filter.bits,
        "--frames": f"{first}:{first + count}" if arguments.frames or count < frames else None,
        "--scanlines": result.scanlines,
        "--engine": result.engine,
        "--stall": result.stall,
        "--seed": result.seed,
        "--max-width": arguments.max_width,
        "--top": arguments.top,
        "--latency": None if arguments.latency == EXACT else arguments.latency,
        "--control": arguments.control,
        "--lanes": arguments.lanes,
        "--stream": None if arguments.stream == VIDEO else arguments.stream,
        "--pixel": None if arguments.pixel == GREY else arguments.pixel,
        "--netlist": arguments.netlist,
        "--waves": "failure.vcd",
    }
    words = ["unspeckle", "cosim", str(result.filter), arguments.input]
    words += [str(word) for pair in options.items() if pair[1] is not None for word in pair]
    for flag, values in (
        ("--verilog", arguments.verilog),
        ("--include", arguments.include),
        ("--plugin", plugins_of(arguments)),
    ):
        words += [word for value in values for word in (flag, value)]
    words += ["--bypass"] * arguments.bypass + ["--tools-on-path"] * arguments.native
    words += ["--gapless"] * arguments.gapless + ["--meter"] * arguments.meter
    words += ["--as-reset"] * arguments.as_reset
    return shlex.join(words + reading_options(arguments))
