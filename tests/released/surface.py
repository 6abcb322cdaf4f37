"""Reads the surface that programs are written against, using public names alone.

Each `surface.json` is what this gave for a release. A later one may add to it, and nothing else.
"""

import argparse
import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import re
from unittest import mock

from unspeckle.golden import FILTERS, YARDSTICKS, parse_filter
from unspeckle.rtl import Core, RegisterMap, to_verilog
from unspeckle.scripts.cli import main

MODULES = (
    *("golden", "rtl", "sim", "sim.proofs", "boards"),
    *("scripts.reports", "scripts.explorer", "scripts.comparison"),
)
LONE_NAMES = {
    "scripts.cli": ["main"],
    "scripts.training": ["Trained", "fit_steered"],
    "scripts.simulated_board": ["simulated_board"],
    "scripts.design_file": ["read_design"],
}
SMALL = ["sample:phantom", "--crop", "40x32+100+100"]
COMMANDS = {
    "list": ["list"],
    "filter": ["filter", "median", *SMALL, "-o", "out.npy"],
    "cosim": ["cosim", "sigma-median", *SMALL, "--engine", "native"],
    "failed cosim": ["cosim", "median", *SMALL, "--engine", "native", "--verilog", "core/top.v"],
    "explore": ["explore", "sigma", *SMALL, "-o", "study", "--max-mismatch", "1%", "--jobs", "1"],
    "compare": ["compare", "median", "fir", "--input", *SMALL, "-o", "scores"],
    "error": ["filter", "nothing"],
}
TOOL_COMMANDS = {
    "synth": ["synth", "median:window=3x1", "--bits", "4", "--board", "icebreaker", "--core-only"],
    "prove": ["prove", "median-of-3"],
}


def names():
    """Each public function's arguments, and each public class's arguments and members."""
    found = {}
    for module in (*MODULES, *LONE_NAMES):
        package = importlib.import_module(f"unspeckle.{module}")
        for name in LONE_NAMES.get(module) or package.__all__:
            found[f"{module}.{name}"] = _described(getattr(package, name))
    return found


def _described(thing):
    if isinstance(thing, dict):
        return {"keys": dict.fromkeys(thing, True)}
    described = {"arguments": _arguments(thing)}
    if inspect.isclass(thing):
        own = [kind for kind in thing.__mro__ if kind.__module__.startswith("unspeckle")]
        members = {name for kind in own for name in vars(kind) if not name.startswith("_")}
        if dataclasses.is_dataclass(thing):
            members |= {field.name for field in dataclasses.fields(thing)}
        described["members"] = {m: _arguments(getattr(thing, m, None)) for m in sorted(members)}
    return described


def _arguments(function):
    """Each one's position, or "keyword"; and whether it must be given."""
    if not callable(function) or (inspect.isclass(function) and issubclass(function, Exception)):
        return {}
    return {
        name: f"{'keyword' if each.kind == each.KEYWORD_ONLY else index}, "
        + ("required" if each.default is each.empty else "optional")
        for index, (name, each) in enumerate(inspect.signature(function).parameters.items())
    }


def flags():
    """The options and positional arguments of every command."""

    def of(parser):
        found = {}
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                found |= {name: of(sub) for name, sub in action.choices.items()}
            else:
                choices = dict.fromkeys(map(str, action.choices or ()), True)
                found |= dict.fromkeys(action.option_strings or [action.dest], choices)
        return found

    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        parse.side_effect = KeyboardInterrupt
        with contextlib.redirect_stderr(io.StringIO()):
            main([])
    return of(parse.call_args.args[0])


def filters():
    """Every key of every filter, at its default."""
    return {
        name: {each.name: str(each.default) for each in kind.parameters()}
        for name, kind in (FILTERS | YARDSTICKS).items()
    }


def ports():
    found = {}
    for control in ("port", "axi-lite", "none"):
        for bits in (8, 12):
            text = to_verilog(parse_filter("median:window=3x1", bits=bits), control=control)
            declared = re.findall(r"^  (input|output) +wire (\S*) +(\w+)", text, re.M)
            found[f"{control}, {bits} bits"] = ", ".join(
                " ".join(filter(None, p)) for p in declared
            )
    core = Core(parse_filter("median:window=3x1"))
    members = core.signature.flatten(core)
    return found | {"Core": {".".join(path): repr(member) for path, member, _ in members}}


def registers():
    def described(entry):
        words = entry.words
        return f"{entry.address:#x}: {len(words)} of {entry.bits} bits, sum {sum(words)}"

    return {
        text: {each.name: described(each) for each in RegisterMap(parse_filter(text, speckle=4))}
        for text in (*FILTERS, "loupas-1988", "awmf+sigma+lee+sigma")
    }


def json_keys(commands):
    """It writes into the current folder."""
    generate = ["generate", "sigma-median", "-o", "core", "--name", "top"]
    found = {}
    for name, words in {"generate": generate, **commands}.items():
        with contextlib.redirect_stdout(out := io.StringIO()):
            main([*words, "--json"])
        found[name] = _keys(json.loads(out.getvalue()))
    return found


def _keys(value):
    """Those of a list are the keys that any of its items has."""
    items = value if isinstance(value, list) else [value]
    if any(isinstance(item, list) for item in items):
        return _keys(
            [each for item in items for each in (item if isinstance(item, list) else [item])]
        )
    objects = [item for item in items if isinstance(item, dict)]
    names = dict.fromkeys(name for each in objects for name in each)
    return {name: _keys([each.get(name) for each in objects]) for name in names}
