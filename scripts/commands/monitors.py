"""The options of a board design with a monitor, and its simulation."""

import argparse
from dataclasses import asdict, replace

from ...boards.catalogue import find_board
from ...boards.monitor.modes import MODES
from ...boards.monitor.setup import BUTTONS
from ...boards.synthesis import MONITOR_MHZ, monitor_on
from ...golden import Filter, InputError, Scan
from ...golden.apply import turned
from ...rtl import Design
from ...rtl.design.target import check_clock
from ...rtl.files.outputs import PathLike
from ...sim.dvi import CLOCK_TOLERANCE, VESA
from ..scanfiles.samples import PREFIX, SECTOR
from ..scanfiles.write import check_format, write_scan
from ..simulated_monitor import simulated_monitor, top_of
from .common import Outcome
from .scans import add_reading_options, read_for

_USUAL_CAPTURE = PREFIX + SECTOR


def add_monitor(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the monitor, with --link dvi").add_argument
    add("--capture", metavar="FILE", help=f"the scan that it replays (default: {_USUAL_CAPTURE})")
    add("--video", choices=MODES, help="at 60 Hz (default: the least that shows the picture)")
    add_reading_options(parser)


def refuse_without_monitor(arguments: argparse.Namespace) -> None:
    for key in ("capture", "video", "press", "screen"):
        if getattr(arguments, key, None):
            raise InputError(f"{'-o' if key == 'screen' else f'--{key}'} needs --link dvi")


def load_capture(
    arguments: argparse.Namespace, source: str | None, outputs: list[PathLike | None]
) -> tuple[Filter, Scan]:
    """The filter at the capture's width, and the capture with its lines as columns."""
    filter, scan = read_for(arguments, source or _USUAL_CAPTURE, outputs)
    if arguments.scanlines == "rows":
        upright = scan.acquisition.transposed()
        scan = replace(scan, pixels=turned(scan.pixels, "columns"), acquisition=upright)
    return filter, scan


def buttons(text: str) -> list[str]:
    if not set(names := text.split(",")) <= set(BUTTONS):
        raise argparse.ArgumentTypeError(
            f"join any of {', '.join(BUTTONS)} by commas, not {text!r}"
        )
    return names


def simulate_monitor(arguments: argparse.Namespace) -> Outcome:
    if (path := arguments.screen) is not None:
        check_format(path, 1, 8, colour=False)
    check_clock(arguments.clock)
    filter, capture = load_capture(arguments, arguments.capture, [path])
    board = find_board(arguments.board)
    design = Design(filter, max_width=arguments.max_width, clock=arguments.clock)
    monitor = monitor_on(design, board, capture, arguments.video)
    top = top_of(monitor, board, arguments.clock or MONITOR_MHZ, arguments.baud)
    with simulated_monitor(monitor, top) as running:
        running.press(arguments.press or ())
        seen = running.watch()

    size, mode = monitor.mode.size, monitor.mode
    hertz = seen.pixel_mhz * 1e6 / (mode.line.total * mode.frame.total)
    off = seen.pixel_mhz / VESA[size].pixel_mhz - 1
    clock = f"{seen.pixel_mhz:g} MHz, which is VESA's"
    if off:
        side = "within" if abs(off) <= CLOCK_TOLERANCE else "outside"
        clock = (
            f"{seen.pixel_mhz:g} MHz, {off:+.1%} from VESA's and {side} its {CLOCK_TOLERANCE:.1%}"
        )
    rows = [
        ("design", f"{monitor.design.filter}; {board.name}, simulated"),
        ("video", f"{size} at {hertz:.1f} Hz; {running.view}, strength {running.strength:+d}"),
        ("pixel clock", clock),
        *((name, str(verdict)) for name, verdict in seen.verdicts.items()),
    ]
    if path is not None and seen.screen is not None:
        write_scan(path, seen.screen[..., 1], 8)
        rows.append(("screen", path))
    data = {
        "passed": seen.passed,
        "filter": str(monitor.design.filter),
        "video": str(size),
        "pixel_mhz": seen.pixel_mhz,
        "view": running.view,
        "strength": running.strength,
        "verdicts": {name: asdict(each) for name, each in seen.verdicts.items()},
        "output": path if seen.screen is not None else None,
    }
    lines = [*(f"{label:12} {text}" for label, text in rows), "PASS" if seen.passed else "FAIL"]
    return Outcome("\n".join(lines), data, seen.passed)
