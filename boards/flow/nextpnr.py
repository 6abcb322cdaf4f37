"""Place and route, cached by content, and what its report says."""

import json
import re
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...golden.support.errors import ToolError
from ...golden.support.progress import log
from ...rtl.files.cache import cached
from ..board import Board
from ..devices import ECP5, GOWIN, ICE40
from . import gowin
from .sdf import Delays
from .silicon import ClockLimit, cell_limits, gowin_delays, ice40_delays
from .tools import find_tool
from .yosys import cell_kinds, is_very_large

_RESOURCES = {
    "ICESTORM_LC": "luts",
    "ICESTORM_RAM": "brams",
    "ICESTORM_DSP": "dsps",
    "TRELLIS_COMB": "luts",
    "TRELLIS_FF": "ffs",
    "DP16KD": "brams",
    "MULT18X18D": "dsps",
    "LUT4": "luts",
    "DFF": "ffs",
    "BSRAM": "brams",
}
_PACKERS = {ICE40: "icepack", ECP5: "ecppack", GOWIN: "gowin_pack"}
#: How nextpnr reads the file "pins", and writes the file "routed".
_PIN_FLAGS = {
    ICE40: ["--pcf", "pins", "--asc", "routed"],
    ECP5: ["--lpf", "pins", "--textcfg", "routed"],
    GOWIN: ["--vopt", "cst=pins", "--vopt", "sspi_as_gpio", "--write", "routed"],
}
#: What is said of a path that nextpnr takes for shorter than it is, by a kind of cell on it.
_DETOURS = {
    "ICESTORM_DSP": ", which starts at a DSP block's output",
    "SDP": ", which starts at a block RAM's output",
    **{f"MULT{bits}X{bits}": ", which goes through a DSP block" for bits in (9, 18, 36)},
}
#: A word that crosses into a clock holds still for two of its cycles. The rest is for skew.
_CROSSING_CYCLES = 1.5
_APPENDED = re.compile(r"_(?:SB_|TRELLIS_|LUT\d|CCU2C|PFUMX|L6MUX|DP16|MULT\d|DFF|ALU|RAM16)|\$")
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
    """If the design found no room, only `used` is known.

    `routed_mhz` is nextpnr's own figure, and `limit` what the silicon allows. `delays` are known
    on iCE40 and Gowin.
    """

    used: dict[str, int]
    routed_mhz: float | None = None
    limit: ClockLimit | None = None
    critical_path: CriticalPath | None = None
    bitstream: Path | None = None
    delays: Delays | None = None
    #: What each of the `other_clocks` reaches, in MHz.
    other_mhz: dict[str, float] = field(default_factory=dict)


def placed(
    netlist: Path,
    board: Board,
    pins: str | None,
    *,
    mhz: float,
    seed: int,
    native: bool,
    other_clocks: Mapping[str, float] | None = None,
) -> Placement:
    """`pins` is the text of a constraints file. Without it there is no bitstream.

    `other_clocks` has the MHz of those that are not the core's, by the names of their nets.
    """
    nextpnr = find_tool(f"nextpnr-{board.family}", native=native)
    packer = find_tool(_PACKERS[board.family], native=native) if pins else None
    kinds = cell_kinds(netlist)
    has_pin_registers = "ODDR" in kinds
    flags = [*board.device_flags, "--json", "netlist.json", "--report", "report.json"]
    flags += ["--freq", f"{mhz:g}", "--seed", str(seed), "--timing-allow-fail"]
    if board.family == GOWIN:
        flags += ["--sdf", "delays.sdf", *["--vopt", "ioreg_in_iob"] * has_pin_registers]
        # By default the placer seeks for many minutes a place that a full chip does not have.
        flags += ["--placer-heap-cell-placement-timeout", "100"]
    elif board.family == ICE40:
        # An UltraPlus's wires are so slow that the placer should mind timing above their length.
        flags += ["--sdf", "delays.sdf", "--placer-heap-timingweight", "100"]
    elif is_very_large(netlist, board):
        # The default placer fails on these, or needs a third more wire.
        flags += ["--placer", "static"]
    else:
        # Ripping up the nets that miss the clock gains a few per cent, and is idle if none does.
        flags += ["--tmg-ripup"]
    if pins:
        flags += _PIN_FLAGS[board.family]

    def build(folder: Path) -> None:
        log.info("placing and routing with nextpnr, seed %d", seed)
        shutil.copy(netlist / "netlist.json", folder)
        if board.family == GOWIN:
            gowin.prepare_for_nextpnr(folder / "netlist.json", has_pins=bool(pins))
        (folder / "pins").write_text(pins or "")
        output = nextpnr.run(flags, folder, check=False)
        if not (folder / "report.json").exists():
            if not (_NO_ROOM.search(output) and _used(output)):
                raise nextpnr.failure(output, folder)
        elif packer:
            packer.run(_packing(board), folder)
        for name in ("netlist.json", "routed"):
            (folder / name).unlink(missing_ok=True)

    versions = [tool.version for tool in (nextpnr, packer) if tool]
    rewriting = [Path(gowin.__file__).read_bytes()] if board.family == GOWIN else []
    folder = cached("placement", [netlist.name, pins or "", *flags, *versions, *rewriting], build)
    used = _used((folder / f"{nextpnr.name}.log").read_text(errors="replace"))
    if not (folder / "report.json").exists():
        return Placement(used)

    report = json.loads((folder / "report.json").read_text())
    others = {name: _taken_out(report, name, each) for name, each in (other_clocks or {}).items()}
    routed_mhz, path = _slowest_clock(report)
    by_path = ClockLimit(routed_mhz, "the critical path", depends_on_routing=True)
    delays = None
    if reader := {ICE40: ice40_delays, GOWIN: gowin_delays}.get(board.family):
        delays = reader((folder / "delays.sdf").read_text(), board.device.series)
        by_path, path = min((by_path, path), _retimed(delays), key=lambda pair: pair[0].mhz)
    limit = min([by_path, *cell_limits(kinds, board.device.series)])
    return Placement(
        used, routed_mhz, limit, path, folder / "bitstream" if packer else None, delays, others
    )


def _packing(board: Board) -> list[str]:
    if board.family == GOWIN:
        flags = ["--device", board.device.die, *gowin.pin_flags(board.device)]
        return [*flags, "--compress", "--output", "bitstream", "routed"]
    return [*["--compress"] * (board.family == ECP5), "routed", "bitstream"]


def _used(output: str) -> dict[str, int]:
    counts = re.findall(r"^Info:\s+(\w+):\s+(\d+)/\s*\d+", output, re.M)
    return {_RESOURCES[name]: int(count) for name, count in counts if name in _RESOURCES}


def _taken_out(report: dict[str, Any], name: str, mhz: float) -> float:
    """What a clock reaches, with the paths that cross into it, which nextpnr holds to nothing.

    Its net may have another of its names, so it is known by the frequency that nextpnr derived.
    """
    clocks = report["fmax"]
    nets = [net for net in clocks if abs(clocks[net]["constraint"] - mhz) < 0.01]
    if not nets:
        raise ToolError(f"nextpnr found no clock of {mhz:g} MHz; try the one from PyPI")
    net = max(nets, key=lambda each: name in each)
    crossing = (
        _CROSSING_CYCLES * 1000 / sum(step["delay"] for step in path["path"])
        for path in report["critical_paths"]
        if path["to"].endswith(net) and path["from"] not in (path["to"], "<async>")
    )
    return round(min([clocks.pop(net)["achieved"], *crossing]), 2)


def _slowest_clock(report: dict[str, Any]) -> tuple[float, CriticalPath]:
    clock = min(report["fmax"], key=lambda name: report["fmax"][name]["achieved"])
    steps = next(
        path["path"]
        for path in report["critical_paths"]
        if path["from"] == path["to"] and clock in path["to"]
    )
    wires = [step for step in steps if step["type"] == "routing"]
    return round(report["fmax"][clock]["achieved"], 2), _critical_path(
        [step["net"] for step in wires],
        steps[-1]["to"]["cell"],
        sum(step["delay"] for step in steps),
        sum(step["delay"] for step in wires),
    )


def _retimed(delays: Delays) -> tuple[ClockLimit, CriticalPath]:
    path = delays.slowest_path()
    *drivers, end = (pin.cell for pin in path.pins)
    kinds = (delays.kind_of[cell] for cell in drivers)
    cause = "the critical path" + next((_DETOURS[each] for each in kinds if each in _DETOURS), "")
    return (
        ClockLimit(round(1000 / path.total_ns, 2), cause, depends_on_routing=True),
        _critical_path(drivers, end, path.total_ns, path.routing_ns),
    )


def _critical_path(nets: list[str], end: str, total_ns: float, routing_ns: float) -> CriticalPath:
    def plain(name: str) -> str:
        """The designer's name, without the chain of cells that Yosys appends."""
        return _APPENDED.split(name)[0] or name

    names = list(dict.fromkeys(map(plain, nets)))
    logic_ns = total_ns - routing_ns
    return CriticalPath(names[0], plain(end), round(logic_ns, 2), round(routing_ns, 2), names)
