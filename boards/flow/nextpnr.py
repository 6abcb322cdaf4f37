"""Place and route, cached by content, and what its report says."""

import json
import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...golden.support.cache import cached
from ...golden.support.progress import log
from ..catalogue import Board
from .tools import find_tool

_RESOURCES = {
    "ICESTORM_LC": "luts",
    "ICESTORM_RAM": "brams",
    "ICESTORM_DSP": "dsps",
    "TRELLIS_COMB": "luts",
    "TRELLIS_FF": "ffs",
    "DP16KD": "brams",
    "MULT18X18D": "dsps",
}
_NO_ROOM = re.compile(
    "Unable to place|Unable to find|no BELs remaining|Failed to expand|Failed to route", re.I
)


@dataclass(frozen=True)
class CriticalPath:
    start: str
    end: str
    logic_ns: float
    routing_ns: float
    nets: list[str]


@dataclass(frozen=True)
class Placement:
    """If the design found no room, only `used` is known."""

    used: dict[str, int]
    fmax_mhz: float | None
    critical_path: CriticalPath | None
    bitstream: Path | None


def placed(
    netlist: Path, board: Board, pins: str | None, *, mhz: float, seed: int, native: bool
) -> Placement:
    """`pins` is the text of a constraints file. Without it there is no bitstream."""
    ice40 = board.family == "ice40"
    nextpnr = find_tool(f"nextpnr-{board.family}", native=native)
    packer = find_tool("icepack" if ice40 else "ecppack", native=native) if pins else None
    flags = [*board.device_flags, "--json", "netlist.json", "--report", "report.json"]
    flags += ["--freq", f"{mhz:g}", "--seed", str(seed), "--timing-allow-fail"]
    if pins:
        flags += (
            ["--pcf", "pins", "--asc", "routed"]
            if ice40
            else ["--lpf", "pins", "--textcfg", "routed"]
        )

    def build(folder: Path) -> None:
        log.info("placing and routing with nextpnr, seed %d", seed)
        shutil.copy(netlist / "netlist.json", folder)
        (folder / "pins").write_text(pins or "")
        output = nextpnr.run(flags, folder, check=False)
        if not (folder / "report.json").exists():
            if not (_NO_ROOM.search(output) and _used(output)):
                raise nextpnr.failure(output, folder)
        elif packer:
            packer.run([*([] if ice40 else ["--compress"]), "routed", "bitstream"], folder)
        for name in ("netlist.json", "routed"):
            (folder / name).unlink(missing_ok=True)

    folder = cached("placement", [netlist.name, pins or "", *flags, nextpnr.version], build)
    used = _used((folder / f"{nextpnr.name}.log").read_text(errors="replace"))
    if not (folder / "report.json").exists():
        return Placement(used, None, None, None)
    report = json.loads((folder / "report.json").read_text())
    clock = min(report["fmax"], key=lambda name: report["fmax"][name]["achieved"])
    path = next(p for p in report["critical_paths"] if p["from"] == p["to"] and clock in p["to"])
    return Placement(
        used,
        round(report["fmax"][clock]["achieved"], 2),
        _critical_path(path["path"]),
        folder / "bitstream" if packer else None,
    )


def _used(output: str) -> dict[str, int]:
    counts = re.findall(r"^Info:\s+(\w+):\s+(\d+)/\s*\d+", output, re.M)
    return {_RESOURCES[name]: int(count) for name, count in counts if name in _RESOURCES}


def _critical_path(steps: list[dict[str, Any]]) -> CriticalPath:
    def plain(name: str) -> str:
        """The designer's name, without the chain of cells that Yosys appends."""
        return re.split(r"_(?:SB_|TRELLIS_|LUT4|CCU2C|PFUMX|L6MUX|DP16|MULT18)|\$", name)[0] or name

    routing = [step for step in steps if step["type"] == "routing"]
    routing_ns = sum(step["delay"] for step in routing)
    nets = list(dict.fromkeys(plain(step["net"]) for step in routing))
    return CriticalPath(
        nets[0],
        plain(steps[-1]["to"]["cell"]),
        round(sum(step["delay"] for step in steps) - routing_ns, 2),
        round(routing_ns, 2),
        nets,
    )
