"""The synthesised netlist of an export, as Verilog that can be co-simulated in its place."""

import shutil
from pathlib import Path

from ..golden.support.errors import InputError
from ..golden.support.progress import log
from ..rtl.export.manifest import Manifest
from ..rtl.export.names import check_name
from ..rtl.export.source import Source, top_module
from ..rtl.files.cache import cached
from ..rtl.files.outputs import write_text
from .catalogue import find_board
from .devices import GOWIN
from .flow.gowin_cells import gowin_models
from .flow.tools import find_tool
from .flow.yosys import cell_figures, elaborated, synthesised

# Yosys's own models of the cells. It has none for ECP5's RAMs and multipliers, which stay as they
# are, and which the simulator supplies. Nor has it any for Gowin's, which are in models.v.
_MODELS = {
    "ice40": ["read_verilog -defer +/ice40/cells_sim.v"],
    "ecp5": ["read_verilog -lib +/ecp5/cells_bb.v", "read_verilog +/ecp5/cells_sim.v"],
    "gowin": ["read_verilog -defer +/gowin/cells_sim.v", "read_verilog -defer -sv models.v"],
}


def to_netlist(verilog: str, board: str, *, native: bool = False) -> Path:
    """Synthesise the text of an export for `board`. Give the file to `cosimulate(verilog=...)`."""
    manifest, source = Manifest.of(verilog), Source(verilog, "the Verilog", Path.cwd())
    top = top_module(verilog, source, manifest, None)
    if source.reads_other_files:
        return netlist_of(source, top, manifest, board, native=native)
    check_name(top)
    mapped = synthesised(verilog, top, find_board(board), native=native)
    return _expanded(mapped, top, manifest, board, native)


def netlist_of(
    source: Source, top: str, manifest: Manifest | None, board: str, *, native: bool
) -> Path:
    """The same for the module `top` of a user's files, which may read other files."""
    check_name(top)
    design = elaborated(source, top, native=native)
    mapped = synthesised(design, top, find_board(board), native=native, language="rtlil")
    return _expanded(mapped, top, manifest, board, native)


def _expanded(mapped: Path, top: str, manifest: Manifest | None, board: str, native: bool) -> Path:
    """A synthesised design with the model of each cell written in."""
    target, heading = find_board(board), manifest.line() if manifest else ""
    if cell_figures(mapped)["dsps"] and not target.capacity["dsps"]:
        raise InputError(
            f"the Verilog has DSP blocks, and {target.name} has none; "
            f"generate it with --family {target.device.core_family}"
        )
    models = gowin_models() if target.family == GOWIN else ""
    yosys = find_tool("yosys", native=native)
    script = [
        "read_json netlist.json",
        f"delete =* ={top} %d",
        *_MODELS[target.family],
        f"hierarchy -top {top}",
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
        shutil.copy(mapped / "netlist.json", folder)
        (folder / "models.v").write_text(models)
        yosys.run(["-p", "; ".join(script)], folder)
        write_text(folder / "netlist.v", f"{heading}\n{(folder / 'gates.v').read_text()}")
        for name in ("netlist.json", "models.v", "gates.v"):
            (folder / name).unlink()

    return cached("netlist", [mapped.name, heading, models, *script], build) / "netlist.v"
