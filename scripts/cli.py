"""The `unspeckle` command: dispatch, output streams and exit status."""

import argparse
import json
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any, NoReturn

from ..golden.catalogue.plugins import plugged_in
from ..golden.support.errors import InputError, ToolError
from .commands import COMMANDS
from .commands.common import add_general_options, add_plugin, plugins_of
from .terminal import reporting

DONE, CHECK_FAILED, BAD_INPUT, TOOL_FAILED, INTERRUPTED = 0, 1, 2, 3, 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="unspeckle",
        description="Verified FPGA cores that remove speckle from ultrasound in real time.",
        epilog="Exit status: 0 done, 1 a check failed, 2 bad input, 3 a tool is missing or failed.",
    )
    parser.add_argument("--version", action="version", version=f"unspeckle {version('unspeckle')}")
    add_plugin(parser)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, command in COMMANDS.items():
        # No abbreviations: a later option could make one ambiguous, and break a user's script.
        sub = commands.add_parser(
            name, help=command.__doc__, description=command.__doc__, allow_abbrev=False
        )
        command.add_arguments(sub)
        add_general_options(sub)
        sub.set_defaults(run=command.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command as the `unspeckle` program would, given its words. Returns the exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    as_json = "--json" in words
    # Being terminated unwinds like Ctrl-C, which stops simulators and removes scratch files.
    on_terminate = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        arguments = _parser().parse_args(words)
        with reporting(), plugged_in(plugins_of(arguments)):
            outcome = arguments.run(arguments)
        print(outcome.text, file=sys.stderr if as_json else sys.stdout, flush=True)
        status = BAD_INPUT if outcome.has_bad_input else DONE if outcome.ok else CHECK_FAILED
        return _finish(status, outcome.data, as_json)
    except InputError as error:
        return _fail(BAD_INPUT, str(error), as_json)
    except ToolError as error:
        return _fail(TOOL_FAILED, str(error), as_json)
    except KeyboardInterrupt:
        return _fail(INTERRUPTED, "interrupted", as_json)
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except (OSError, MemoryError) as error:
        return _fail(TOOL_FAILED, str(error) or "out of memory; use fewer --frames", as_json)
    finally:
        signal.signal(signal.SIGTERM, on_terminate)


def _fail(status: int, message: str, as_json: bool) -> int:
    # Amaranth would go on to list each part of a design that the error left unfinished.
    warnings.filterwarnings("ignore", ".* created but never used")
    print(f"unspeckle: error: {message}", file=sys.stderr)
    return _finish(status, {"error": message}, as_json)


def _finish(status: int, data: dict[str, Any], as_json: bool) -> int:
    if as_json:
        print(json.dumps(data, indent=2), flush=True)
    return status
