"""The `unspeckle` command: dispatch, output streams and exit status."""

import argparse
import json
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, NoReturn, TextIO

from ..golden.catalogue.plugins import plugged_in
from ..golden.support.errors import InputError, ToolError
from .commands import COMMANDS
from .commands.common import INPUTS_READ, add_general_options, add_plugin, check_boards, plugins_of
from .commands.designs import apply_design_file
from .libraries import broken_install
from .terminal import reporting

DONE, CHECK_FAILED, BAD_INPUT, TOOL_FAILED, INTERRUPTED = 0, 1, 2, 3, 130


class _Unheard(Exception):
    """Standard output or standard error takes no more."""

    def __init__(self, stream: TextIO, error: OSError) -> None:
        self.stream, self.error = stream, error


class _Parser(argparse.ArgumentParser):
    def _print_message(self, message: str, file: Any = None) -> None:
        # The original passes over a failure to write the help or the version.
        _say(message.removesuffix("\n"), file or sys.stderr)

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
    # Being terminated unwinds like Ctrl-C, which stops simulators and removes scratch files.
    on_terminate = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return _run(words)
    except _Unheard as unheard:
        _silence(unheard.stream)
        if isinstance(unheard.error, BrokenPipeError):
            return 128 + signal.SIGPIPE  # The reader, such as `head`, has had enough.
        try:
            cause = unheard.error.strerror or unheard.error
            return _fail(TOOL_FAILED, f"cannot write to standard output: {cause}", as_json=False)
        except _Unheard:
            _silence(sys.stderr)
            return TOOL_FAILED
    finally:
        signal.signal(signal.SIGTERM, on_terminate)


def _run(words: list[str]) -> int:
    as_json = "--json" in words
    findings: tuple[type[Exception], ...] = ()
    try:
        arguments = _parser().parse_args(words)
        findings = getattr(arguments, "findings", ())
        apply_design_file(arguments)
        with reporting(), plugged_in(plugins_of(arguments)):
            check_boards(arguments)
            outcome = arguments.run(arguments)
        _say(outcome.text, sys.stderr if as_json else sys.stdout)
        status = BAD_INPUT if outcome.has_bad_input else DONE if outcome.ok else CHECK_FAILED
        return _finish(status, _with_provenance(outcome.data, arguments, words), as_json)
    except InputError as error:
        is_finding = isinstance(error.__cause__ or error, findings)
        return _fail(CHECK_FAILED if is_finding else BAD_INPUT, str(error), as_json)
    except ToolError as error:
        return _fail(TOOL_FAILED, str(error), as_json)
    except KeyboardInterrupt:
        return _fail(INTERRUPTED, "interrupted", as_json)
    except BrokenPipeError as error:
        raise _Unheard(sys.stdout, error) from error
    except (OSError, MemoryError) as error:
        return _fail(TOOL_FAILED, str(error) or "out of memory; use fewer --frames", as_json)
    except Exception as error:
        if broken := broken_install(error):
            return _fail(TOOL_FAILED, str(broken), as_json)
        raise


def _with_provenance(
    data: dict[str, Any], arguments: argparse.Namespace, words: list[str]
) -> dict[str, Any]:
    """A result that builds a core has its own. For the rest, the command and its inputs say all."""
    inputs = getattr(arguments, INPUTS_READ, {})
    usual = {"version": version("unspeckle"), "command": words, "input_sha256": inputs}
    return data | {"provenance": data.get("provenance") or usual}


def _say(text: str, stream: TextIO) -> None:
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        raise _Unheard(stream, error) from error


def _silence(stream: TextIO) -> None:
    """On exit, Python would try again to write what is left, and complain."""
    with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def _fail(status: int, message: str, as_json: bool) -> int:
    # Amaranth would go on to list each part of a design that the error left unfinished.
    warnings.filterwarnings("ignore", ".* created but never used")
    _say(f"unspeckle: error: {message}", sys.stderr)
    return _finish(status, {"error": message}, as_json)


def _finish(status: int, data: dict[str, Any], as_json: bool) -> int:
    if as_json:
        _say(json.dumps(data, indent=2), sys.stdout)
    return status
