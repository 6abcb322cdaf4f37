"""Synthesis, cached by content."""

import json
from collections import Counter
from pathlib import Path

from ...golden.support.cache import cached
from ...golden.support.progress import log
from ..catalogue import Board
from .tools import find_tool

_SYNTHESIS = {
    # Eight cells share one clock enable, so an enable for fewer than four wastes places.
    "ice40": "synth_ice40 -dffe_min_ce_use 4",
    # Wide multiplexers cost more LUTs than the depth that they save is worth.
    "ecp5": "synth_ecp5 -nowidelut",
}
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
    ("MULT18X18D", "dsps", 1),
)


def synthesised(verilog: str, top: str, board: Board, *, native: bool) -> Path:
    """A folder with netlist.json and cells.json, which counts its cells by kind."""
    yosys = find_tool("yosys", native=native)
    # DSP inference would rewrite the blocks that an iCE40 export has set up by itself.
    infer_dsps = " -dsp" * (board.family == "ice40" and "SB_MAC16" not in verilog)
    script = [
        "read_verilog design.v",
        f"{_SYNTHESIS[board.family]}{infer_dsps} -top {top}",
        "setattr -unset keep_hierarchy",
        "flatten",
        "write_json netlist.json",
    ]

    def build(folder: Path) -> None:
        log.info("synthesising with Yosys")
        (folder / "design.v").write_text(verilog, encoding="utf-8")
        yosys.run(["-p", "; ".join(script)], folder)
        cells = json.loads((folder / "netlist.json").read_text())["modules"][top]["cells"]
        kinds = Counter(cell["type"] for cell in cells.values())
        (folder / "cells.json").write_text(json.dumps(kinds))

    return cached("synthesis", [verilog, *script, yosys.version], build)


def cell_figures(folder: Path) -> dict[str, int]:
    """Area by Yosys's count. Packing adds a few LUTs, and on iCE40 many cells for flip-flops."""
    kinds = json.loads((folder / "cells.json").read_text())
    figures = dict.fromkeys(("luts", "ffs", "brams", "dsps"), 0)
    for prefix, figure, each in _COSTS:
        figures[figure] += each * sum(n for kind, n in kinds.items() if kind.startswith(prefix))
    return figures
