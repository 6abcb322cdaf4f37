"""The options that describe a core, from flags and from a design file."""

import argparse
from collections.abc import Iterable
from typing import Any

from ...golden import Detector, Filter, InputError, parse_filter
from ...golden.colour import PIXELS
from ...golden.filters.detector.carrier import USUAL_CARRIER
from ...golden.grain import CAROTID, PROBE_KEYS
from ...golden.support.progress import log
from ...rtl import Design
from ...rtl.design import OPTIONS
from ...rtl.design.adapters import STREAMS
from ...rtl.design.controls import CONTROLS
from ...rtl.design.registers import DEFAULT_MAX_WIDTH, DEFAULT_SIZE
from ...rtl.design.target import FAMILIES, LANE_COUNTS
from ..design_file import DesignFile, is_design_file, read_design_file
from ..flags import flag_of
from .common import size

#: Where `plugins_of` finds those that a design file names.
_PLUGINS = "plugins of the design file"
_SWITCH = argparse.BooleanOptionalAction
#: The flag of each of a design's options.
_FLAGS: dict[str, dict[str, Any]] = {
    "name": {"metavar": "TOP", "help": "module name (default: unspeckle_FILTER)"},
    "size": {
        "type": size,
        "metavar": "WxH",
        "help": f"frame size after reset (default: {DEFAULT_SIZE})",
    },
    "max_width": {
        "type": int,
        "metavar": "N",
        "help": f"longest line that the core can hold (default: {DEFAULT_MAX_WIDTH}{{inferred}})",
    },
    "family": {
        "choices": FAMILIES,
        "help": "make better use of a family's hard blocks (default: the board's, or portable)",
    },
    "control": {
        "choices": CONTROLS,
        "help": "how settings are reached: a plain port (default), AXI4-Lite, or not at all",
    },
    "lanes": {"type": int, "choices": LANE_COUNTS, "help": "pixels per clock (default: 1)"},
    "gapless": {"action": _SWITCH, "help": "keep tready high from one frame into the next"},
    "stream": {
        "choices": STREAMS,
        "help": "AXI4-Stream video (default), a packet to each frame, or de, hsync and vsync",
    },
    "pixel": {"choices": PIXELS, "help": "in colour, the luma is filtered (default: grey)"},
    "meter": {"action": _SWITCH, "help": "measure each frame's speckle; needs AXI4-Lite"},
    "clock": {
        "type": float,
        "metavar": "MHZ",
        "help": "keep only the flip-flops that this clock needs (default: as fast as it can be)",
    },
}


def add_design(parser: argparse.ArgumentParser, *, inferred: bool = False) -> None:
    """Every option, and a design file for FILTER. If `inferred`, the input sets the max width."""
    parser.set_defaults(design_file=None)
    group = parser.add_argument_group(
        "the core", "FILTER may be a design file, DESIGN.toml, which these override"
    )
    add_options(group, OPTIONS, ", or with a FILTER more if the input needs it" * inferred)


def add_options(
    parser: argparse._ActionsContainer, keys: Iterable[str], inferred: str = ""
) -> None:
    """Each is None unless given. `inferred` follows a default that the input can change."""
    for key in keys:
        help = _FLAGS[key]["help"].format(inferred=inferred)
        parser.add_argument(flag_of(key), **_FLAGS[key] | {"help": help})


def add_max_width(parser: argparse.ArgumentParser) -> None:
    """For a command that has no other option of a design."""
    add_options(parser, ["max_width"])
    parser.set_defaults(max_width=DEFAULT_MAX_WIDTH)


def asked_options(arguments: argparse.Namespace, keys: Iterable[str] = OPTIONS) -> dict[str, Any]:
    return {key: value for key in keys if (value := getattr(arguments, key)) is not None}


def apply_design_file(arguments: argparse.Namespace) -> None:
    """If one stands for FILTER, it gives all that the flags have left open."""
    if not is_design_file(getattr(arguments, "filter", None)):
        return
    if not hasattr(arguments, "design_file"):
        raise InputError("only generate, cosim, synth and check take a design file; give a FILTER")
    fill_from(read_design_file(arguments.filter), arguments)


def fill_from(file: DesignFile, arguments: argparse.Namespace) -> None:
    core = dict(file.core)
    arguments.design_file, arguments.filter = file.path, core.pop("filter")
    setattr(arguments, _PLUGINS, core.pop("plugin", []))
    for key, value in core.items():
        if getattr(arguments, key) is None:
            setattr(arguments, key, value)


def design_without_scan(arguments: argparse.Namespace) -> Design:
    return Design(filter_without_scan(arguments), **asked_options(arguments))


def filter_without_scan(arguments: argparse.Namespace) -> Filter:
    given = parse_filter(arguments.filter, bits=arguments.bits)
    filter = parse_filter(arguments.filter, bits=arguments.bits, speckle=1)
    filter.check_core()
    left_open = {key for link in given.links for key in link._unmeasured}
    if left_open - set(PROBE_KEYS):
        log.info(
            "no speckle was given, so the core starts with speckle=1, which suits few scans; "
            "`unspeckle filter` prints the value for a scan of yours"
        )
    if probe := [f"{key}={value:g}" for key, value in CAROTID.items() if key in left_open]:
        log.info(
            "steered starts with %s, as for a carotid probe; "
            "`unspeckle filter` prints the values for a scan of yours",
            ",".join(probe),
        )
    if isinstance(filter.front_end, Detector) and filter.front_end.needs_carrier:
        log.info(
            "no carrier was given, so the core starts at %g of the sample rate; "
            "`unspeckle filter` prints the value for a scan of yours",
            USUAL_CARRIER,
        )
    return filter
