"""What Yosys and nextpnr need so that a Gowin design's paths are timed."""

import json
from collections import Counter
from itertools import count
from pathlib import Path
from typing import Any

from ..devices import Device

#: The one kind of RAM block that is offered to Yosys, with a port to write and one to read.
#: Left to choose, it takes the true dual-port kind, of which nextpnr times no path.
RAM_LIBRARY = """
ram block $__GOWIN_SDP_ {
  abits 14; widths 1 2 4 9 18 36 per_port; byte 9; cost 128; init no_undef;
  port sw "W" { clock posedge; clken; wrbe_separate; }
  port sr "R" {
    clock posedge; clken; rdinit zero; option "RESET_MODE" "SYNC" { rdsrst zero ungated; }
  }
}
"""
RAM_LIBRARY_FILE = "rams.txt"
#: This die has no distributed RAM.
_WITHOUT_LUT_RAM = "GW1N-1"
_PASSES_I3 = f"{0xFF00:016b}"


def synthesis_steps(device: Device, top: str) -> list[str]:
    # Wide multiplexers cost more LUTs than the depth that they save is worth.
    command = f"synth_gowin -family {device.series} -nowidelut -setundef -top {top}"
    command += " -nodsp" * (not device.capacity["dsps"])
    lut_rams = " -lib +/gowin/lutrams.txt" * (device.die != _WITHOUT_LUT_RAM)
    return [
        f"{command} -run :map_ram",
        f"memory_libmap -lib {RAM_LIBRARY_FILE}{lut_rams}",
        "techmap -map +/gowin/lutrams_map.v -map +/gowin/brams_map.v",
        f"{command} -run map_ffram:",
    ]


def pin_flags(device: Device) -> list[str]:
    """For the packer: the configuration pins that boards also use as ordinary ones."""
    return ["--sspi_as_gpio", *["--ready_as_gpio", "--done_as_gpio"] * (device.series == "gw2a")]


def prepare_for_nextpnr(netlist: Path, *, has_pins: bool) -> None:
    """Rewrite Yosys's file in place, with the same logic."""
    design = json.loads(netlist.read_text())
    (top,) = (each for each in design["modules"].values() if "top" in each["attributes"])
    if not has_pins:
        # nextpnr refuses a port that has no pin.
        top["ports"] = {}
        top["cells"] = {n: c for n, c in top["cells"].items() if c["type"] not in ("IBUF", "OBUF")}
    _widen_luts(top)
    _feed_flip_flops(top)
    netlist.write_text(json.dumps(design))


def _widen_luts(module: dict[str, Any]) -> None:
    """nextpnr times no path through a LUT of fewer than four inputs."""
    for cell in module["cells"].values():
        if cell["type"] in ("LUT1", "LUT2", "LUT3"):
            # Repeated, the table does not depend on the inputs that stay open.
            table = cell["parameters"]["INIT"][-(1 << int(cell["type"][-1])) :]
            cell["type"], cell["parameters"]["INIT"] = "LUT4", table * (16 // len(table))


def _feed_flip_flops(module: dict[str, Any]) -> None:
    """Give each flip-flop the LUT that its input must pass through, if it has none of its own.

    nextpnr would add these only after placing, and takes four times as long for not seeing them.
    """
    cells, loads = module["cells"], Counter[int]()
    drivers: dict[int, str] = {}
    for cell in cells.values():
        for port, bits in cell["connections"].items():
            if cell["port_directions"][port] == "output":
                drivers |= dict.fromkeys(bits, cell["type"])
            else:
                loads.update(bits)
    named = (bit for net in module["netnames"].values() for bit in net["bits"])
    new_bits = count(1 + max(bit for bit in (*named, *drivers) if isinstance(bit, int)))
    for name, cell in list(cells.items()):
        if not cell["type"].startswith("DFF"):
            continue
        (bit,) = cell["connections"]["D"]
        has_its_own = drivers.get(bit, "") in ("LUT4", "ALU") and loads[bit] == 1
        # One that is fed by a pin may be moved into the pin.
        if not has_its_own and drivers.get(bit) not in (None, "IBUF"):
            cell["connections"]["D"] = [fed := next(new_bits)]
            cells[f"{name}_feed"] = {
                "type": "LUT4",
                "parameters": {"INIT": _PASSES_I3},
                "port_directions": {"I3": "input", "F": "output"},
                "connections": {"I3": [bit], "F": [fed]},
            }
