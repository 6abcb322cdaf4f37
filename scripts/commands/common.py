"""What commands share: their outcome, and their common options."""

import argparse
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ...boards import BOARDS
from ...boards.catalogue import find_board
from ...boards.protocol import DEFAULT_BAUD
from ...golden import InputError, Size

#: Where a command's arguments gather the hash of each input that it reads.
INPUTS_READ = "inputs read"


@dataclass(frozen=True)
class Outcome:
    text: str
    data: dict[str, Any]
    ok: bool = True
    #: Some inputs were refused, though the rest were done.
    has_bad_input: bool = False


def mark_own_provenance(parser: argparse.ArgumentParser) -> None:
    """The command's result hashes its inputs, so they need not be hashed as they are read."""
    parser.set_defaults(hashes_inputs=True)


def add_general_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_plugin(parser)


def add_plugin(parser: argparse.ArgumentParser) -> None:
    # A subcommand's values replace its parent's, so each level has a list of its own.
    parser.add_argument(
        "--plugin",
        action="append",
        default=[],
        dest=f"plugins of {parser.prog}",
        metavar="FILE.py",
        help="load the filters or boards that this file defines; may be repeated",
    )


def plugins_of(arguments: argparse.Namespace) -> list[str]:
    """The files of every --plugin, wherever it stood."""
    lists = (paths for key, paths in vars(arguments).items() if key.startswith("plugins of "))
    return [path for paths in lists for path in paths]


def add_filter(
    parser: argparse.ArgumentParser, default_bits: str, *, several: bool = False
) -> None:
    parser.add_argument(
        "filter",
        metavar="FILTER",
        nargs="+" if several else None,
        help="name or name:key=value,key=value; + chains filters (see `unspeckle list`)",
    )
    parser.add_argument(
        "--bits", type=int, metavar="N", help=f"sample width, 4 to 16 (default: {default_bits})"
    )


class BoardNames:
    """Choices that show the built-in boards, and admit any name: a plug-in may yet define it."""

    def __iter__(self) -> Iterator[str]:
        return iter(BOARDS)

    def __contains__(self, name: object) -> bool:
        return True


def add_board(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    parser.add_argument(
        "--board",
        choices=BoardNames(),
        required=required,
        metavar="BOARD",
        help="%(choices)s, or another from `unspeckle list boards`",
    )


def check_boards(arguments: argparse.Namespace) -> None:
    """Once the plug-ins are loaded, and before any long work."""
    for name in (getattr(arguments, key, None) for key in ("board", "netlist")):
        if name is not None:
            find_board(name)


def add_baud(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--baud", type=int, default=DEFAULT_BAUD, metavar="N", help="(default: %(default)s)"
    )


def add_tools_on_path(parser: argparse.ArgumentParser) -> None:
    flag: dict[str, Any] = {"dest": "native", "action": "store_true"}
    parser.add_argument(
        "--tools-on-path", help="use the Yosys and nextpnr on PATH, not those from PyPI", **flag
    )
    # The older name, which scripts may still use. It was easily taken for `--engine native`.
    parser.add_argument("--native", help=argparse.SUPPRESS, **flag)


def size(text: str) -> Size:
    try:
        return Size.parse(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def aligned(rows: list[list[str]], *, named: bool = False) -> list[str]:
    """A table as text, with its headings split over two lines to keep it narrow.

    If it is `named`, its first column is flush left.
    """
    halves = [re.split("[ _]", heading, maxsplit=1) for heading in rows[0]]
    rows = [[h[0] * (len(h) > 1) for h in halves], [h[-1] for h in halves], *rows[1:]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows = [[row[0].ljust(widths[0] * named), *row[1:]] for row in rows]
    return ["  ".join(map(str.rjust, row, widths)).rstrip() for row in rows]


def share(text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"write 0.001 or 0.1%, not {text!r}") from None
