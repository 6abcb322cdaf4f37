"""place and route a filter for a board, and make a bitstream"""

import argparse
from collections.abc import Iterator
from dataclasses import replace

from ...boards import SynthResult, synthesise
from ...boards.catalogue import find_board
from ...boards.synthesis import DVI, LINKS
from ...rtl import Design
from ...rtl.design.target import check_clock
from ...rtl.export.features import features_in_words, features_of
from .common import Outcome, add_baud, add_board, add_filter, add_tools_on_path
from .designs import add_design, asked_options, design_without_scan
from .monitors import add_monitor, load_capture, refuse_without_monitor

_LIMITED = {"luts": "LUTs", "brams": "RAM blocks", "dsps": "DSP blocks"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_filter(parser, "8")
    add_board(parser)
    what = parser.add_mutually_exclusive_group()
    what.add_argument("--link", choices=LINKS, help="how samples reach the core (default: uart)")
    what.add_argument("--core-only", action="store_true", help="measure the core between registers")
    parser.add_argument(
        "--meet",
        type=float,
        metavar="MHZ",
        help="clock to meet, with no change to the core "
        "(default: --clock, or else the board's, as in `unspeckle list boards`; dvi 50)",
    )
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="for placing (default: 1)")
    parser.add_argument("-o", "--output", metavar="DIR", help="gets bitstream, Verilog and pins")
    for figure, label in _LIMITED.items():
        parser.add_argument(
            f"--max-{figure}", type=int, metavar="N", help=f"fail with more {label}"
        )
    for adder in (add_design, add_baud, add_tools_on_path, add_monitor):
        adder(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    check_clock(arguments.meet, "--meet")
    if arguments.link == DVI:
        filter, capture = load_capture(arguments, arguments.capture, [])
        design = Design(filter, **asked_options(arguments))
    else:
        refuse_without_monitor(arguments)
        design, capture = design_without_scan(arguments), None
    result = synthesise(
        design,
        arguments.board,
        link=None if arguments.core_only else arguments.link or "uart",
        clock_mhz=arguments.meet,
        seed=arguments.seed,
        baud=arguments.baud,
        native=arguments.native,
        directory=arguments.output,
        capture=capture,
        video=arguments.video,
    )
    result = replace(result, problems=[*result.problems, *_past_limits(result, arguments)])
    lines = [f"{label:14} {text}" for label, text in _rows(result)]
    lines += [f"FAIL: {problem}" for problem in result.problems] or ["PASS"]
    return Outcome("\n".join(lines), result.to_json(), result.passed)


def _past_limits(result: SynthResult, arguments: argparse.Namespace) -> Iterator[str]:
    for figure, label in _LIMITED.items():
        used, most = getattr(result, figure), getattr(arguments, f"max_{figure}")
        if most is not None and used > most:
            yield f"it takes {used:,} {label}, and the limit is {most:,}"


def _rows(result: SynthResult) -> list[tuple[str, str]]:
    board = find_board(result.board)
    what = f"{result.link} link" if result.link else "core only"
    what = ", ".join([what, *features_in_words(features_of(result))])
    labels = {"luts": "logic cells" if board.family == "ice40" else "LUT4", "ffs": "flip-flops"}
    labels |= {"brams": "block RAMs", "dsps": "DSP blocks"}
    rows = [("design", f"{result.filter} at {result.filter.bits} bits; {board.name}, {what}")]
    rows.append(("feed it", result.filter.stream_order))
    for figure, label in labels.items():
        rows.append((label, f"{getattr(result, figure):,} of {board.capacity[figure]:,}"))
    if path := result.critical_path:
        rows += [
            ("Fmax", f"{result.fmax_mhz:g} MHz (clock {result.clock_mhz:g}, seed {result.seed})"),
            ("limited by", f"{result.fmax_limit}; nextpnr alone gives {result.routed_mhz:g} MHz"),
            ("frame rate", f"{result.frames_per_second:,g} a second at Fmax, for {result.size}"),
            ("critical path", f"{path.start} to {path.end}"),
            ("", f"{path.logic_ns} ns of logic, {path.routing_ns} ns of routing"),
        ]
    for name, clock in (result.video_clocks or {}).items():
        figures = "{fmax_mhz:g} MHz (clock {clock_mhz:g}".format(**clock)
        rows.append((f"{name} Fmax", f"{figures}, for {result.video})"))
    if result.frame_blanking is not None:
        rows.append(("blanking", f"{result.frame_blanking} sample clocks a frame, none a line"))
    if pins := result.pin_timing:
        rows.append(("input pins", f"setup {pins.setup_ns:g} ns, hold {pins.hold_ns:g} ns"))
    return rows + [("bitstream", str(result.bitstream))] * bool(result.bitstream)
