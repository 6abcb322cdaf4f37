"""What commands share: their outcome, and the FILTER and INPUT arguments."""

import argparse
import re
from dataclasses import dataclass
from typing import Any

from ...boards import BOARDS
from ...boards.protocol import DEFAULT_BAUD
from ...golden import Filter, InputError, Scan, Size, parse_filter, read_scan
from ...golden.apply import SCANLINES
from ...golden.filters.catalogue import stated_bits
from ...golden.scans.samples import PREFIX, SAMPLES
from ...golden.support.progress import log
from ...rtl.controls import CONTROLS, PORT
from ...rtl.registers import DEFAULT_MAX_WIDTH, DEFAULT_SIZE


@dataclass(frozen=True)
class Outcome:
    text: str
    data: dict[str, Any]
    ok: bool = True


def add_filter(parser: argparse.ArgumentParser, default_bits: str) -> None:
    parser.add_argument(
        "filter",
        metavar="FILTER",
        help="name or name:key=value,key=value; + chains filters (see `unspeckle list`)",
    )
    parser.add_argument(
        "--bits", type=int, metavar="N", help=f"sample width, 4 to 16 (default: {default_bits})"
    )


def add_filter_and_input(parser: argparse.ArgumentParser, *, several: bool = False) -> None:
    add_filter(parser, "the input's depth")
    samples = ", ".join(PREFIX + name for name in SAMPLES)
    parser.add_argument(
        "input",
        metavar="INPUT",
        nargs="+" if several else None,
        help=f"a PNG, TIFF, NPY or DICOM file; {samples}",
    )
    parser.add_argument(
        "--rescale", action="store_true", help="shift samples from the input's depth to --bits"
    )
    parser.add_argument(
        "--frames", type=_frames, metavar="N|A:B", help="frame N, or A up to but not B, from 0"
    )
    parser.add_argument(
        "--scanlines",
        choices=SCANLINES,
        help="stream the picture by its rows or its columns (default: columns with sigma)",
    )


def add_size(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--size",
        type=_size,
        metavar="WxH",
        help=f"frame size after reset (default: {DEFAULT_SIZE})",
    )


def add_max_width(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--max-width",
        type=int,
        default=DEFAULT_MAX_WIDTH,
        metavar="N",
        help="longest line that the core can hold (default: %(default)s)",
    )


def add_control(parser: argparse.ArgumentParser, default: str | None = PORT) -> None:
    parser.add_argument(
        "--control",
        choices=CONTROLS,
        default=default,
        help="how settings are reached: a plain port (default), AXI4-Lite, or not at all",
    )


def add_board(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    parser.add_argument("--board", choices=BOARDS, required=required)


def add_baud(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--baud", type=int, default=DEFAULT_BAUD, metavar="N", help="(default: %(default)s)"
    )


def add_native(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--native", action="store_true", help="use Yosys and nextpnr from PATH")


def _size(text: str) -> Size:
    try:
        return Size.parse(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _frames(text: str) -> slice:
    if re.fullmatch("[0-9]+", text):
        return slice(int(text), int(text) + 1)
    if match := re.fullmatch("([0-9]*):([0-9]*)", text):
        return slice(*(int(end) if end else None for end in match.groups()))
    raise argparse.ArgumentTypeError(f"write N or A:B, such as 0 or 10:20, not {text!r}")


def load(
    arguments: argparse.Namespace, source: str, default_bits: int | None = None
) -> tuple[Filter, Scan]:
    """The filter, at the width of the scan. A bad FILTER is refused before the scan is read."""
    parse_filter(arguments.filter, bits=arguments.bits)
    bits = arguments.bits or stated_bits(arguments.filter) or default_bits
    scan = read_scan(source, bits=bits, rescale=arguments.rescale, frames=arguments.frames)
    return parse_filter(arguments.filter, bits=scan.bits), scan


def filter_without_scan(arguments: argparse.Namespace) -> Filter:
    filter = parse_filter(arguments.filter, bits=arguments.bits, speckle=1)
    if parse_filter(arguments.filter, bits=arguments.bits).needs_speckle > filter.needs_speckle:
        log.info(
            "no speckle was given, so the core starts with speckle=1, which hardly touches a "
            "modern scan; `unspeckle filter` prints the value for a scan of yours"
        )
    return filter


def described(scan: Scan) -> str:
    count, rows, columns = scan.frames.shape
    return f"{count} frame{'s' * (count != 1)} of {columns}x{rows} at {scan.bits} bits"
