"""Chooses how a design is written: by the printer if that can be exact, and else by Amaranth."""

import re
from collections.abc import Callable, Sequence

from ....golden.support.progress import log
from .causes import Cause, Unprintable, fallback_warning
from .netlist import Netlist
from .printer import module_text
from .yosys import run_yosys

_TIMESCALE = "`timescale 1ns / 1ps\n"


def warn(causes: Sequence[Cause]) -> None:
    log.warning("%s", fallback_warning(causes))


def write_verilog(
    rtlil: str,
    name: str,
    ports: Sequence[str],
    sections: Sequence[str] = (),
    unnamed_levels: Sequence[str] = (),
    on_fallback: Callable[[Sequence[Cause]], None] = warn,
) -> str:
    """Verilog-2005 for the design whose top module is `name`, with its `ports` in that order.

    The printer gives one flat module, grouped by the `sections` that its names begin with.
    If it cannot, `on_fallback` is told why.
    """
    try:
        return _TIMESCALE + module_text(name, Netlist(rtlil, unnamed_levels), ports, sections)
    except Unprintable as reason:
        on_fallback(reason.causes)
        return _TIMESCALE + by_amaranth(rtlil, name, ports)


def by_amaranth(rtlil: str, name: str, ports: Sequence[str]) -> str:
    """As `amaranth.back.verilog` writes it, with one module for each submodule.

    But conditions become multiplexers, since a four-state simulator need not run an `always @*`
    block at time zero.
    """
    hidden = "-remove generator -remove top -remove src"
    commands = ["proc -norom", "memory_collect", f"attrmap {hidden}", f"attrmap -modattr {hidden}"]
    text = run_yosys(rtlil, [*commands, "write_verilog"])
    # Yosys's banner names the folder that it was built in.
    text = text.partition("*/")[2].lstrip()
    return re.sub(
        rf"\bmodule {name}\(.*?\);", f"module {name}({', '.join(ports)});", text, flags=re.S
    )
