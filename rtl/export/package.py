"""The files that go with an export's Verilog, from their templates."""

import re
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...golden.accuracy import stated_bounds
from ...golden.filters.average import averages_of
from ...golden.filters.stage import is_windowed
from ...golden.filters.steered.weights import abridged
from ...golden.speckle import STATISTICS
from ..blocks.families.memories import MemorySize
from ..design import Design
from ..design.adapters import PACKET, SYNC, VIDEO, meter_for
from ..design.controls import AXI_LITE, NONE
from ..design.frame_store import has_display
from ..design.registers import axi_window
from ..design.status import FAULTS, identity
from ..design.target import HALF_RATE
from ..design.timing import COMMIT_CYCLES, WRITE_SETTLING
from .c_text import c_comment, c_number
from .driver import driver_values
from .header import (
    alignment,
    beat_word,
    border_words,
    dma_warning,
    echo_words,
    rate_words,
    sync_blanking,
)
from .manifest import Manifest
from .names import vhdl_name
from .vectors import bench_frames, bench_pictures

#: What follows the module's name in each file's, by the file's role.
ENDINGS = {
    "verilog": ".v",
    "datasheet": ".md",
    "header": ".h",
    "driver": "_driver.h",
    "vhdl": "_pkg.vhd",
    "fusesoc": ".core",
    "bench": "_tb.v",
    "sdc": ".sdc",
    "xdc": ".xdc",
    "lpf": ".lpf",
    "design": ".toml",
}
#: The clock in the timing constraints of a design that has none: what `synth` aims for on the part.
_USUAL_MHZ, _MHZ_BY_FAMILY = 100, {"ice40": 36, "ice40-hx": 64, "gowin": 54}
_STREAM_NAMES = {VIDEO: "AXI4-Stream video", PACKET: "AXI4-Stream packet", SYNC: "sync video"}
_DATA_PORTS = ("s_axis_video_tdata", "m_axis_video_tdata", "in_data")
_HALF_RATE_BLOCK = re.compile(rf"\) \w+{HALF_RATE} \(")


@dataclass(frozen=True)
class Export:
    """A core's Verilog, and the facts about it. `primitives` names the vendor's cells in it."""

    verilog: str
    manifest: Manifest
    family: str
    memories: list[MemorySize]
    primitives: list[str]

    @property
    def design(self) -> Design:
        return replace(self.manifest.design, family=self.family)


def companions(export: Export) -> dict[str, str]:
    """The text of each file that comes from a template, by its role."""
    manifest, filter = export.manifest, export.manifest.design.filter
    widths = {name: bits for name, _, bits, _ in manifest.ports}
    pictures = filter.back_end and bench_pictures(manifest)
    frames = [] if pictures else bench_frames(manifest)
    largest = pictures.size.area if pictures else max(each.size.area for each in frames)
    values: dict[str, Any] = {
        "name": manifest.name,
        "manifest": manifest,
        "design": manifest.design,
        "filter": filter,
        "version": version("unspeckle"),
        "ports": manifest.ports,
        "registers": list(manifest.registers),
        "settable": manifest.control != NONE,
        "axi": manifest.control == AXI_LITE,
        "stride": 4 if manifest.control == AXI_LITE else 1,
        "alignment": alignment(manifest),
        "axi_window": axi_window(manifest.registers),
        "dma_warning": dma_warning(manifest),
        "stream_name": _STREAM_NAMES[manifest.adapters.stream],
        "tdata_bits": max(widths[name] for name in _DATA_PORTS if name in widths),
        "store_bits": widths.get("m_axis_store_tdata", 0),
        "store_words": 2 * largest + 16,
        "bounds": stated_bounds(filter),
        "averages": averages_of(filter),
        "adapters": manifest.adapters,
        "has_tables": any(entry.is_table for entry in manifest.registers),
        **driver_values(manifest),
        "sync_blanking": sync_blanking(manifest.timing),
        "identity": identity(),
        "faults": FAULTS,
        "meter": meter_for(filter),
        "meter_statistic": STATISTICS[meter_for(filter).model],
        "vhdl_name": vhdl_name,
        "timing": manifest.timing,
        "rate": rate_words(manifest.timing),
        "beat": beat_word(manifest.timing),
        "borders": border_words(filter),
        "other_way": "rows" if filter.scanlines == "columns" else "columns",
        "windowed": is_windowed(filter),
        "family": export.family,
        "memories": export.memories,
        "primitives": export.primitives,
        "frames": frames,
        "pictures": pictures,
        "converter": filter.back_end,
        "has_display": has_display(filter),
        "echoes": echo_words(filter),
        "write_settling": WRITE_SETTLING,
        "commit_cycles": COMMIT_CYCLES,
        "clock_mhz": export.design.clock or _MHZ_BY_FAMILY.get(export.family, _USUAL_MHZ),
        "half_rate": HALF_RATE if _HALF_RATE_BLOCK.search(export.verilog) else None,
    }
    templates = {role: role for role in ENDINGS if role not in ("verilog", "design")}
    templates["bench"] = "picture_bench" if pictures else "bench"
    return {role: _rendered(template, values) for role, template in templates.items()}


def frame_store_model(words: int, bits: int) -> str:
    """Verilog for a test bench that has a core's store ports, and a `store_stalls`."""
    return _rendered("frame_store", {"store_words": words, "store_bits": bits})


def _rendered(template: str, values: dict[str, Any]) -> str:
    import jinja2

    # The module's name has been checked to be an identifier. Other text from a user needs a filter.
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters.update(abridged=abridged, c_comment=c_comment, c_number=c_number)
    return templates.get_template(f"{template}.jinja").render(values)
