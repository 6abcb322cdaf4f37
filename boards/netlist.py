"""The synthesised netlist of an export, as Verilog that can be co-simulated in its place."""

import shutil
from pathlib import Path

from ..golden.support.cache import cached
from ..golden.support.files import write_text
from ..golden.support.progress import log
from ..rtl.export.manifest import Manifest
from ..rtl.export.names import check_name
from .catalogue import find_board
from .flow.tools import find_tool
from .flow.yosys import synthesised

# Yosys's own models of the cells. It has none for ECP5's RAMs and multipliers, which stay as they
# are, and which the simulator supplies.
_MODELS = {
    "ice40": ["read_verilog -defer +/ice40/cells_sim.v"],
    "ecp5": ["read_verilog -lib +/ecp5/cells_bb.v", "read_verilog +/ecp5/cells_sim.v"],
}


def to_netlist(verilog: str, board: str, *, native: bool = False) -> Path:
    """Synthesise the text of an export for `board`. Give the file to `cosimulate(verilog=...)`."""
    target, manifest = find_board(board), Manifest.of(verilog)
    check_name(manifest.name)
    source = synthesised(verilog, manifest.name, target, native=native)
    yosys = find_tool("yosys", native=native)
    script = [
        "read_json netlist.json",
        f"delete =* ={manifest.name} %d",
        *_MODELS[target.family],
        f"hierarchy -top {manifest.name}",
        "proc",
        "flatten",
        # Only what folds the cells' parameters away; the mapping is what is being checked.
        "opt_expr -keepdc",
        "memory_collect",
        "setundef -zero",
        "opt_clean -purge",
        "rename -hide w:* i:* o:* %u %d",
        "write_verilog -noattr gates.v",
    ]

    def build(folder: Path) -> None:
        log.info("expanding the netlist's cells")
        shutil.copy(source / "netlist.json", folder)
        yosys.run(["-p", "; ".join(script)], folder)
        write_text(folder / "netlist.v", f"{manifest.line()}\n{(folder / 'gates.v').read_text()}")
        for name in ("netlist.json", "gates.v"):
            (folder / name).unlink()

    return cached("netlist", [source.name, *script], build) / "netlist.v"
