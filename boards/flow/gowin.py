"""What Yosys and nextpnr need so that a Gowin design's paths are timed."""

import json
from pathlib import Path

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
    """Rewrite the file with every LUT as a LUT4, since nextpnr times no path through a smaller one.

    It also refuses a port that has no pin, so without pins the ports are taken away.
    """
    design = json.loads(netlist.read_text())
    (top,) = (each for each in design["modules"].values() if "top" in each["attributes"])
    for name, cell in list(top["cells"].items()):
        if cell["type"] in ("LUT1", "LUT2", "LUT3"):
            # Repeated, the table does not depend on the inputs that stay open.
            table = cell["parameters"]["INIT"][-(1 << int(cell["type"][-1])) :]
            cell["type"], cell["parameters"]["INIT"] = "LUT4", table * (16 // len(table))
        elif cell["type"] in ("IBUF", "OBUF") and not has_pins:
            del top["cells"][name]
    if not has_pins:
        top["ports"] = {}
    netlist.write_text(json.dumps(design))
