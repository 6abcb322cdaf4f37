"""Synthesis, cached by content."""

import json
import math
import os
import tempfile
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...golden.support.errors import InputError
from ...golden.support.progress import log
from ...rtl.design.target import HALF_RATE
from ...rtl.export.source import Source
from ...rtl.files.cache import cached
from ..board import Board
from ..devices import ECP5, GOWIN, ICE40, ULTRA
from . import gowin
from .tools import find_tool

#: nextpnr's usual ways fail on an ECP5 design with so many flip-flops, or so large a share.
_VERY_MANY, _CROWDED = 30_000, 2 / 3
#: The flip-flops of a tile share one reset, so one that serves fewer than 16 becomes logic.
_FEW_RESETS = (
    "dfflegalize -minsrst 16 -cell $_DFF_?_ 01 -cell $_DFFE_??_ 01 "
    "-cell $_DFF_?P?_ r -cell $_DFFE_?P??_ r -cell $_SDFF_?P?_ r -cell $_SDFFE_?P??_ r"
)
#: Yosys 0.71 reorders an iCE40 RAM's contents by XOR, so the undefined bits that fill up a block
#: spread into defined ones. They are made 0 first.
_DEFINED_RAM_CONTENTS = (
    "memory_libmap -lib +/ice40/brams.txt -lib +/ice40/spram.txt -no-auto-huge",
    "setundef -zero -params t:$__ICE40_RAM4K_",
)
# (kind of cell, figure, how many of it one cell takes)
_COSTS = (
    ("SB_LUT4", "luts", 1),
    ("SB_DFF", "ffs", 1),
    ("SB_RAM", "brams", 1),
    ("SB_MAC16", "dsps", 1),
    ("LUT4", "luts", 1),
    ("CCU2C", "luts", 2),
    ("TRELLIS_DPR16X4", "luts", 4),
    ("TRELLIS_FF", "ffs", 1),
    ("DP16KD", "brams", 1),
    ("MULT18X18", "dsps", 1),
    *((kind, "luts", 1) for kind in ("LUT1", "LUT2", "LUT3", "ALU")),
    ("RAM16S", "luts", 8),
    ("DFF", "ffs", 1),
    ("SDP", "brams", 1),
    ("MULT9X9", "dsps", 0.5),
    ("MULT36X36", "dsps", 4),
)


def synthesised(
    design: str, top: str, board: Board, *, native: bool, language: str = "verilog"
) -> Path:
    """A folder with netlist.json, and the counts of its cells.

    `design` is text that reads no other file, in "verilog" or "rtlil".
    """
    if board.family == GOWIN:
        steps = gowin.synthesis_steps(board.device, top)
        libraries = {gowin.RAM_LIBRARY_FILE: gowin.RAM_LIBRARY}
        return _mapped(design, top, language, steps, native, libraries)
    if board.family == ICE40:
        return _mapped(design, top, language, _ice40_steps(design, top, board), native)
    # Wide multiplexers cost more LUTs than the depth that they save is worth.
    command = f"synth_ecp5 -nowidelut -top {top}"
    netlist = _mapped(design, top, language, [command], native)
    if is_very_large(netlist, board):
        log.info("the design is large, so it is mapped again with fewer kinds of reset")
        steps = [f"{command} -run :map_ffs", "opt_clean", _FEW_RESETS, f"{command} -run map_ffs:"]
        return _mapped(design, top, language, steps, native)
    return netlist


def _ice40_steps(design: str, top: str, board: Board) -> list[str]:
    series = board.device.series
    # DSP inference would rewrite the blocks that an iCE40 export has set up by itself.
    infer_dsps = " -dsp" * (series == ULTRA and "SB_MAC16" not in design)
    # Eight cells share one clock enable, so an enable for fewer than four wastes places.
    command = f"synth_ice40 -device {'u' if series == ULTRA else series} -dffe_min_ce_use 4"
    command += f"{infer_dsps} -top {top}"
    return [f"{command} -run :map_ram", *_DEFINED_RAM_CONTENTS, f"{command} -run map_ram:"]


def is_very_large(netlist: Path, board: Board) -> bool:
    """Whether it fits the board, but needs special care to be placed."""
    most = board.capacity["ffs"]
    least = min(_VERY_MANY, _CROWDED * most)
    return board.family == ECP5 and least < cell_figures(netlist)["ffs"] <= most


def _mapped(
    design: str,
    top: str,
    language: str,
    steps: list[str],
    native: bool,
    libraries: Mapping[str, str] = {},
) -> Path:
    """`libraries` has the text of each further file that the steps read, by its name."""
    yosys = find_tool("yosys", native=native)
    script = [
        f"read_{language} design.v",
        *steps,
        "setattr -unset keep_hierarchy",
        "flatten",
        "write_json netlist.json",
    ]

    def build(folder: Path) -> None:
        log.info("synthesising with Yosys")
        (folder / "design.v").write_text(design, encoding="utf-8")
        for name, text in libraries.items():
            (folder / name).write_text(text)
        yosys.run(["-p", "; ".join(script)], folder)
        cells = json.loads((folder / "netlist.json").read_text())["modules"][top]["cells"]
        (folder / "kinds.json").write_text(json.dumps(Counter(map(_kind, cells, cells.values()))))

    recipe = [design, *script, *libraries.values(), yosys.version, "kinds.json"]
    return cached("synthesis", recipe, build)


def elaborated(source: Source, top: str, *, native: bool) -> str:
    """A user's design as RTLIL, with what it includes and what `$readmemh` loads written in.

    It is never cached: only Yosys can tell which files it would read today.
    """
    yosys = find_tool("yosys", native=native)
    with tempfile.TemporaryDirectory(prefix="unspeckle-") as scratch:
        folder = Path(scratch).resolve()
        home = source.folder.resolve()
        design, result = (
            os.path.relpath(folder / name, home) for name in ("design.v", "design.il")
        )
        includes = [os.path.relpath(each.resolve(), home) for each in source.includes]
        text = _with_includes_located(source.unmarked, home, includes)
        (folder / "design.v").write_text(text, encoding="utf-8")
        reader = " ".join(["verilog -sv", *(f"-I{each}" for each in includes if " " not in each)])
        arguments = ["-f", reader, "-p", f"hierarchy -top {top}"]
        output = yosys.run([*arguments, "-o", result, design], folder, check=False, cwd=home)
        if not (folder / "design.il").exists():
            errors = [line for line in output.splitlines() if "ERROR" in line] or [output[-500:]]
            raise InputError(f"Yosys cannot read {source.name}: {errors[0]}")
        # The scratch folder's name is in those of the cells, and must not get into a cache key.
        return (folder / "design.il").read_text(errors="replace").replace(design, "design.v")


def _with_includes_located(text: str, home: Path, folders: list[str]) -> str:
    """Yosys cannot search a folder with a space in its name, but it can be given a whole path."""
    from ...rtl.export.syntax import strings_in

    content = bytearray(text.encode())
    # From the end, so that the places of those before stay true.
    for name in reversed([each for each in strings_in(text) if each.is_included]):
        paths = (Path(folder, name.text) for folder in (".", *folders))
        if path := next((each for each in paths if (home / each).is_file()), None):
            content[name.start : name.start + len(name.text.encode())] = str(path).encode()
    return content.decode()


def _kind(name: str, cell: dict[str, Any]) -> str:
    """Its type, and after a colon the one mode that changes a cell's timing limits."""
    if name.endswith(HALF_RATE):
        return f"{cell['type']}:HALF_RATE"
    slow = "READBEFOREWRITE"
    return f"{cell['type']}:{slow}" if slow in cell["parameters"].values() else cell["type"]


def cell_kinds(folder: Path) -> dict[str, int]:
    """How many cells of each kind a netlist has."""
    return json.loads((folder / "kinds.json").read_text())


def cell_figures(folder: Path) -> dict[str, int]:
    """Area by Yosys's count. On iCE40 and Gowin, packing adds many LUTs for flip-flops."""
    kinds = cell_kinds(folder)
    figures = dict.fromkeys(("luts", "ffs", "brams", "dsps"), 0.0)
    for prefix, figure, each in _COSTS:
        figures[figure] += each * sum(n for kind, n in kinds.items() if kind.startswith(prefix))
    return {figure: math.ceil(count) for figure, count in figures.items()}
