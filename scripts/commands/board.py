"""load a bitstream, send a board a scan over its serial port, or simulate one"""

import argparse
import signal
from contextlib import suppress

from ...boards import flash, run_on_board, show_on_board
from ...boards.host.run import DEFAULT_TIMEOUT
from ...boards.synthesis import DVI, MONITOR_MHZ
from ...golden.support.progress import log
from ..simulated_board import simulated_board
from .common import (
    Outcome,
    add_baud,
    add_board,
    add_filter,
    add_general_options,
)
from .designs import add_max_width, filter_without_scan
from .monitors import add_monitor, buttons, load_capture, refuse_without_monitor, simulate_monitor
from .results import add_output, load_for_output, write_result
from .scans import add_filter_and_input, described


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)
    parsers = {}
    for action in (_flash, _run, _show, _simulate):
        name = action.__name__.lstrip("_")
        sub = parsers[name] = actions.add_parser(
            name, help=action.__doc__, description=action.__doc__, allow_abbrev=False
        )
        add_general_options(sub)
        sub.set_defaults(action=action)

    parsers["flash"].add_argument("bitstream", metavar="FILE", help="from `unspeckle synth`")
    add_board(parsers["flash"])

    for name in ("run", "show"):
        add = parsers[name].add_argument
        add_filter_and_input(parsers[name])
        add("--port", required=True, help="the board's serial port, such as /dev/ttyUSB1")
        add("--timeout", type=float, default=DEFAULT_TIMEOUT, metavar="S", help="longest silence")
        add_baud(parsers[name])
    add_output(parsers["run"])

    add = parsers["simulate"].add_argument
    add_filter(parsers["simulate"], "8, or the capture's")
    add("--link", choices=("uart", DVI), default="uart", help="the design (default: uart)")
    add("--clock", type=float, metavar="MHZ", help=f"with dvi, the core's (default: {MONITOR_MHZ})")
    add("--press", type=buttons, metavar="BUTTONS", help="with dvi, such as view,up,up")
    add("-o", "--output", dest="screen", metavar="OUT", help="with dvi, gets what a monitor shows")
    for adder in (add_board, add_max_width, add_baud, add_monitor):
        adder(parsers["simulate"])


def run(arguments: argparse.Namespace) -> Outcome:
    return arguments.action(arguments)


def _flash(arguments: argparse.Namespace) -> Outcome:
    """load a bitstream with iceprog or openFPGALoader"""
    flash(arguments.bitstream, arguments.board)
    return Outcome(f"loaded {arguments.bitstream}", {"bitstream": arguments.bitstream})


def _run(arguments: argparse.Namespace) -> Outcome:
    """send a scan through a board, and compare with the bit-true model"""
    filter, scan = load_for_output(arguments)
    result = run_on_board(
        filter,
        scan.pixels,
        arguments.port,
        baud=arguments.baud,
        scanlines=arguments.scanlines,
        timeout=arguments.timeout,
    )
    mismatches = result.board_vs_fixed.mismatches
    lines = [
        f"{result.filter} on {arguments.port}: {described(scan)} in {result.seconds:.1f} s",
        f"board vs bit-true: {mismatches:,} mismatches",
    ]
    if arguments.output is not None and result.passed:
        write_result(arguments.output, result.output, result.filter, scan, arguments.scanlines)
        lines.append(f"wrote {arguments.output}")
    elif arguments.output is not None:
        lines.append(f"the picture is wrong, so {arguments.output} was not written")
    data = {
        "passed": result.passed,
        "filter": str(result.filter),
        "pixels": scan.pixels.size,
        "board_vs_fixed": {"mismatches": mismatches},
        "seconds": result.seconds,
    }
    return Outcome("\n".join([*lines, "PASS" if result.passed else "FAIL"]), data, result.passed)


def _show(arguments: argparse.Namespace) -> Outcome:
    """replace the capture and the settings of a board that drives a monitor"""
    filter, capture = load_capture(arguments, arguments.input, [])
    filter = show_on_board(
        filter, capture, arguments.port, baud=arguments.baud, timeout=arguments.timeout
    )
    text = f"{filter} on {arguments.port}: sent {described(capture)}"
    return Outcome(text, {"filter": str(filter), "pixels": capture.frames[0].size})


def _simulate(arguments: argparse.Namespace) -> Outcome:
    """run a board's design in Verilator: behind a pseudo-terminal, or decoding its video"""
    if arguments.link == DVI:
        return simulate_monitor(arguments)
    refuse_without_monitor(arguments)
    with simulated_board(
        filter_without_scan(arguments),
        arguments.board,
        max_width=arguments.max_width,
        baud=arguments.baud,
    ) as port:
        log.info("the simulated board is on %s; Ctrl-C stops it", port)
        with suppress(KeyboardInterrupt):
            signal.pause()
    return Outcome("stopped", {"port": port})
