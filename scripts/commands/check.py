"""run every co-simulation and synthesis that a design file lists, against its limits"""

import argparse
import shlex
import time
from dataclasses import dataclass
from typing import Any, NoReturn

from ...golden import InputError, ToolError
from ...golden.catalogue.plugins import plugged_in
from ...golden.support.errors import unknown
from ...golden.support.progress import log
from ...rtl.design import OPTIONS
from ...rtl.files.outputs import PathLike, check_outputs, write_text
from ..design_file import DesignFile, Table, read_design, read_design_file
from ..private import name_of, place_of
from ..reports.junit import Case, junit_xml
from ..scanfiles.samples import PREFIX
from . import cosim, synth
from .common import Outcome, check_boards
from .designs import fill_from

_COMMANDS = {"cosim": cosim, "synth": synth}
_READ, _WRITTEN = ("input", "verilog", "vhdl", "include"), ("output", "report", "waves")
#: They belong in [core], since every run must be of the same core.
_OF_THE_CORE = ("filter", "bits", "plugin", *OPTIONS)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("design", metavar="DESIGN.toml")
    parser.add_argument("--junit", metavar="FILE", help="write the results as JUnit XML, for CI")


@dataclass(frozen=True)
class _Run:
    command: str
    label: str
    arguments: argparse.Namespace

    def files(self, keys: tuple[str, ...]) -> list[str]:
        values = (getattr(self.arguments, key, None) or [] for key in keys)
        return [path for value in values for path in ([value] if isinstance(value, str) else value)]


@dataclass(frozen=True)
class CheckedRun:
    """One `[[cosim]]` or `[[synth]]` of a design file, and how it went.

    Attributes:
        command: "cosim" or "synth".
        name: Such as "cosim 1: scans/liver.png".
        status: "pass", "fail", or "error" if it could not be run.
        text: What that command prints, or the error.
        result: What that command prints with `--json`.
        seconds: How long it took.
    """

    command: str
    name: str
    status: str
    text: str
    result: dict[str, Any]
    seconds: float


@dataclass(frozen=True)
class CheckResult:
    """What `check_design` found. `runs` has the co-simulations, and then the syntheses."""

    runs: list[CheckedRun]

    @property
    def passed(self) -> bool:
        """Whether every run did."""
        return all(each.status == "pass" for each in self.runs)

    def to_json(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        keys = ("command", "name", "status", "result")
        runs = [{key: getattr(each, key) for key in keys} for each in self.runs]
        return {"passed": self.passed, "runs": runs}


def run(arguments: argparse.Namespace) -> Outcome:
    result = check_design(arguments.design, junit=arguments.junit)
    lines = [line for each in result.runs for line in (f"== {each.name}", each.text, "")]
    lines += [f"{each.status.upper():5}  {each.name}" for each in result.runs]
    return Outcome(
        "\n".join([*lines, "PASS" if result.passed else "FAIL"]),
        result.to_json(),
        result.passed,
        has_bad_input=any(each.result.get("is_bad_input") for each in result.runs),
    )


def check_design(path: PathLike, *, junit: PathLike | None = None) -> CheckResult:
    """Run every co-simulation and synthesis that a design file lists, as `unspeckle check` does.

    A faulty file raises `InputError` before anything runs. A run that fails, or cannot be done,
    gives a result that has not `passed`. The file's plug-ins are loaded, and so run.

    Args:
        path: The design file.
        junit: A file to write the results to, as JUnit XML.
    """
    file = read_design_file(path)
    # Every mistake in the file is found before any long work starts.
    runs = [
        _read_run(file, command, number, table)
        for command, tables in file.runs.items()
        for number, table in enumerate(tables, 1)
    ]
    if not runs:
        raise InputError(f"{file.path} lists nothing to check; add a [[cosim]] or a [[synth]]")
    plugins = file.core.get("plugin", [])
    inputs = [file.path, *plugins, *(path for each in runs for path in each.files(_READ))]
    written = (path for each in runs if each.command == "cosim" for path in each.files(_WRITTEN))
    check_outputs([junit, *written], inputs)

    with plugged_in(plugins):
        read_design(file.path)
        for each in runs:
            try:
                check_boards(each.arguments)
            except InputError as error:
                raise InputError(f"{file.path}: {each.label}: {error}") from None
        done = [_performed(each, f"{n} of {len(runs)}") for n, each in enumerate(runs, 1)]
    if junit:
        write_text(junit, junit_xml(file.path.name, list(map(_case, runs, done))))
    return CheckResult(done)


def _case(run: _Run, done: CheckedRun) -> Case:
    """Of its input's path, only the name is left."""
    name, text = done.name, done.text
    if source := getattr(run.arguments, "input", None):
        name = f"{name.partition(': ')[0]}: {name_of(source)}"
        for spelled in (shlex.quote(source), source):
            text = text.replace(spelled, name_of(source))
    return Case(done.command, name, done.status, text, done.seconds)


def _performed(each: _Run, place: str) -> CheckedRun:
    """One that cannot be done does not stop the others."""
    log.info("%s: %s", place, each.label)
    began = time.perf_counter()
    try:
        outcome = _COMMANDS[each.command].run(each.arguments)
        status, text, data = "pass" if outcome.ok else "fail", outcome.text, outcome.data
    except (InputError, ToolError) as error:
        status, text = "error", str(error)
        data = {"error": text, "is_bad_input": isinstance(error, InputError)}
    return CheckedRun(each.command, each.label, status, text, data, time.perf_counter() - began)


class _TableParser(argparse.ArgumentParser):
    """A command's own parser, so that a table takes just what its flags do."""

    def error(self, message: str) -> NoReturn:
        raise InputError(message)

    @property
    def keys(self) -> dict[str, argparse.Action]:
        """By the name of each flag or positional argument, with _ for -."""
        shown = (each for each in self._actions if each.help != argparse.SUPPRESS)
        return {_flag_of(each).lstrip("-").replace("-", "_"): each for each in shown}


def _flag_of(action: argparse.Action) -> str:
    return next((each for each in action.option_strings if each.startswith("--")), action.dest)


def _read_run(file: DesignFile, command: str, number: int, table: Table) -> _Run:
    parser = _TableParser(add_help=False, allow_abbrev=False)
    _COMMANDS[command].add_arguments(parser)
    keys = {key: action for key, action in parser.keys.items() if key not in _OF_THE_CORE}
    flags: list[str] = []
    positionals = ["FILTER"]
    try:
        for key, value in table.items():
            # A run's own clock is one to meet: it must not change the core.
            key = "meet" if (command, key) == ("synth", "clock") else key
            if key in _OF_THE_CORE:
                raise InputError(f"{key} describes the core; move it to [core]")
            if key not in keys:
                raise unknown("key", key, keys)
            (flags if keys[key].option_strings else positionals).extend(
                _words(file, key, keys[key], value)
            )
        arguments = parser.parse_args([*flags, "--", *positionals])
    except InputError as error:
        raise InputError(f"{file.path}: [[{command}]] {number}: {error}") from None
    fill_from(file, arguments)
    subject = table.get("input") or table.get("board")
    return _Run(command, f"{command} {number}: {subject}", arguments)


def _words(file: DesignFile, key: str, action: argparse.Action, value: Any) -> list[str]:
    flag = _flag_of(action)
    if action.nargs == 0:
        if not isinstance(value, bool):
            raise InputError(f"{key} must be true or false, not {value!r}")
        return [flag] * value
    is_repeatable = isinstance(action.default, list)
    if is_repeatable and isinstance(value, dict):
        value = [f"{name}={each}" for name, each in value.items()]
    elif key in ("shift", "blanking") and isinstance(value, list):
        value = ",".join(map(str, value))
    words = []
    for item in value if is_repeatable and isinstance(value, list) else [value]:
        if type(item) not in (str, int, float) or "\0" in str(item):
            raise InputError(f"{key} must be a number, or text in quotes, not {item!r}")
        is_path = key in (*_READ, *_WRITTEN) and not str(item).startswith(PREFIX)
        text = file.located(str(item)) if is_path else str(item)
        text = place_of(text) if key == "input" and is_path else text
        words.append(f"{flag}={text}" if action.option_strings else text)
    return words
