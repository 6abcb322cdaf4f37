"""The options of `cosim` that describe a user's own RTL."""

import argparse
import re
from typing import Any

from ...golden import InputError
from ...sim.bench import EXACT, LATENCIES
from ...sim.foreign.hookup import FIXED, MODELS, SIMULATORS, Hookup
from ...sim.foreign.wiring import ROLES
from ...sim.framing import BORDERS

_NAMED = ("port", "tie", "param")
_PAIRS = ("shift", "blanking")


def add_own_rtl(parser: argparse.ArgumentParser) -> None:
    def repeated(flag: str, metavar: str, help: str, **more: Any) -> None:
        add(flag, action="append", default=[], metavar=metavar, help=help, **more)

    add = parser.add_argument_group("checking your own RTL, or your copy of an export").add_argument
    repeated("--verilog", "FILE", "or a folder of them; may be repeated")
    repeated("--vhdl", "FILE", "likewise; it needs GHDL")
    add("--top", metavar="NAME", help="its top module or entity (default: the one that none uses)")
    repeated("--include", "DIR", "holds included files")
    add("--latency", choices=LATENCIES, default=EXACT, help="any: measure it, and check the rest")
    add("--as-reset", action="store_true", help="write no filter setting: test the reset values")

    add = parser.add_argument_group("describing your own RTL").add_argument
    repeated("--param", "NAME=VALUE", "set a parameter or generic", type=_named)
    repeated("--port", "ROLE=NAME", f"name the port for one of {', '.join(ROLES)}", type=_named)
    repeated("--tie", "NAME=VALUE", "hold another input", type=_named)
    add("--border", choices=BORDERS, help="it puts out only the interior, or a meaningless border")
    add("--margin", type=int, metavar="N", help="the border's depth (default: the window's reach)")
    add("--shift", type=_pair, metavar="ROWS,COLUMNS", help="each result comes out so much later")
    add("--blanking", type=_pair, metavar="CYCLES,LINES", help="idle after each line and frame")
    add("--against", choices=MODELS, default=FIXED, help="float: hold it to the reference alone")
    add("--simulator", choices=SIMULATORS, help="icarus has four states (default: verilator)")


def _named(text: str) -> tuple[str, str]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals):
        raise argparse.ArgumentTypeError(f"write a name, = and a value, not {text!r}")
    return name, value


def _pair(text: str) -> tuple[int, int]:
    if match := re.fullmatch(r" *([+-]?[0-9]{1,9}) *, *([+-]?[0-9]{1,9}) *", text):
        return int(match[1]), int(match[2])
    raise argparse.ArgumentTypeError(f"write two whole numbers, such as 1,1, not {text!r}")


def hookup_of(arguments: argparse.Namespace) -> Hookup:
    for key in _NAMED:
        names = [name for name, _ in getattr(arguments, key)]
        for name in (each for each in names if names.count(each) > 1):
            raise InputError(f"--{key} {name} is given twice; keep one")
    ties = {name: _number(name, value) for name, value in arguments.tie}
    rest = ("border", "margin", *_PAIRS, "against", "simulator")
    return Hookup(
        dict(arguments.port),
        ties,
        dict(arguments.param),
        *(getattr(arguments, key) for key in rest),
    )


def _number(name: str, text: str) -> int:
    """In decimal, or as C or Verilog write one."""
    bases = {"h": "0x", "b": "0b", "o": "0o", "d": ""}
    plain = re.sub(r"^\d*'([hbod])", lambda match: bases[match[1]], text.lower())
    try:
        return int(plain, 10 if plain.isdecimal() else 0)
    except ValueError:
        raise InputError(
            f"--tie {name} must be a whole number, such as 1 or 0xff, not {text!r}"
        ) from None


def own_rtl_words(arguments: argparse.Namespace) -> list[str]:
    """The flags that describe it again."""
    words = []
    for key in ("verilog", "vhdl", "include"):
        words += [word for path in getattr(arguments, key) for word in (f"--{key}", path)]
    for key in _NAMED:
        words += [word for pair in getattr(arguments, key) for word in (f"--{key}", "=".join(pair))]
    for key in ("top", "border", "margin", "simulator"):
        words += [f"--{key}", str(value)] if (value := getattr(arguments, key)) is not None else []
    for key in _PAIRS:
        words += ["--{}={},{}".format(key, *pair)] if (pair := getattr(arguments, key)) else []
    words += ["--against", arguments.against] * (arguments.against != FIXED)
    words += ["--latency", arguments.latency] * (arguments.latency != EXACT)
    return words + ["--as-reset"] * arguments.as_reset
