"""The files that go with an export's Verilog: datasheet, C header, FuseSoC core and test bench."""

import re
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..controls import AXI_LITE, NONE, exported_ports, tdata_bits
from ..timing import COMMIT_CYCLES, WRITE_SETTLING
from .manifest import Manifest
from .vectors import bench_frames

#: What follows the module's name in each file's, by the file's role.
ENDINGS = {
    "verilog": ".v",
    "datasheet": ".md",
    "header": ".h",
    "fusesoc": ".core",
    "bench": "_tb.v",
}


@dataclass(frozen=True)
class Memory:
    name: str
    bits: int
    words: int


def companions(verilog: str, portable: str) -> dict[str, str]:
    """The text of each other file. `portable` is the same core with inferred memories."""
    import jinja2

    manifest = Manifest.of(verilog)
    found = re.findall(r"reg (?:\[(\d+):0\] )?(\w+) \[0:(\d+)\];", portable)
    values: dict[str, Any] = {
        "name": manifest.name,
        "manifest": manifest,
        "filter": manifest.filter,
        "version": version("unspeckle"),
        "ports": exported_ports(manifest.filter.bits, manifest.control),
        "registers": list(manifest.registers),
        "settable": manifest.control != NONE,
        "axi": manifest.control == AXI_LITE,
        "stride": 4 if manifest.control == AXI_LITE else 1,
        "tdata_bits": tdata_bits(manifest.filter.bits),
        "memories": [Memory(name, int(top or 0) + 1, int(last) + 1) for top, name, last in found],
        "primitives": sorted(set(re.findall(r"^  (\w+) #\(", verilog, re.M))),
        "frames": bench_frames(manifest),
        "write_settling": WRITE_SETTLING,
        "commit_cycles": COMMIT_CYCLES,
    }
    # The only text from a user is the module's name, which has been checked to be an identifier.
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    roles = [role for role in ENDINGS if role != "verilog"]
    return {role: templates.get_template(f"{role}.jinja").render(values) for role in roles}
