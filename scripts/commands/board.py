"""load a bitstream, or send a scan through a board over its serial port"""

import argparse
import signal
from contextlib import suppress

from ...boards import flash, run_on_board
from ...boards.host.run import DEFAULT_TIMEOUT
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
from .scans import add_filter_and_input, add_output, described, load_for_output, write_result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)
    parsers = {}
    for action in (_flash, _run, _simulate):
        name = action.__name__.lstrip("_")
        sub = parsers[name] = actions.add_parser(
            name, help=action.__doc__, description=action.__doc__, allow_abbrev=False
        )
        add_general_options(sub)
        sub.set_defaults(action=action)

    parsers["flash"].add_argument("bitstream", metavar="FILE", help="from `unspeckle synth`")
    add_board(parsers["flash"])

    add = parsers["run"].add_argument
    add_filter_and_input(parsers["run"])
    add("--port", required=True, help="the board's serial port, such as /dev/ttyUSB1")
    add_output(parsers["run"])
    add("--timeout", type=float, default=DEFAULT_TIMEOUT, metavar="S", help="longest silence")
    add_baud(parsers["run"])

    add_filter(parsers["simulate"], "8")
    for adder in (add_board, add_max_width, add_baud):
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


def _simulate(arguments: argparse.Namespace) -> Outcome:
    """run a board's UART design in Verilator, behind a pseudo-terminal, until Ctrl-C"""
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
