"""The design under test: its Verilog, and what the checker may assume of it."""

from dataclasses import dataclass, replace

from ..golden.filters.base import Filter
from ..rtl.design import Design
from ..rtl.design.adapters import Adapters
from ..rtl.design.timing import Timing
from ..rtl.export.generate import export
from ..rtl.export.manifest import Manifest
from ..rtl.export.package import Export
from ..rtl.export.source import Source
from .bus import Bus


@dataclass(frozen=True)
class Dut:
    """A top module with the video ports: an export, a netlist, or a user's sources.

    Attributes:
        design: What it is taken to be.
        timing: The latency that it is held to, or None if any will do.
        initial: Its settings after reset, as far as they are known. None if nothing is known of
            them and there is no port to write them, so that they are the user's affair.
        ports: The width of each port that the bench connects.
        source: The user's files, or None for a fresh export.
        spare_inputs: Its other inputs, which the bench holds at 0.
    """

    verilog: str
    top: str
    design: Design
    timing: Timing | None
    initial: dict[int, int] | None
    ports: dict[str, int]
    source: Source | None = None
    spare_inputs: tuple[str, ...] = ()

    @property
    def filter(self) -> Filter:
        return self.design.filter

    @property
    def max_width(self) -> int:
        return self.design.max_width

    @property
    def control(self) -> str:
        return self.design.control

    @property
    def lanes(self) -> int:
        return self.design.lanes

    @property
    def adapters(self) -> Adapters:
        return self.design.adapters

    @property
    def bus(self) -> Bus:
        return Bus(self.lanes, self.adapters, self.filter.input_format.is_iq)

    @property
    def has_external_store(self) -> bool:
        return "m_axis_store_tdata" in self.ports


def fresh_export(design: Design) -> Export:
    """What `generate` writes for `design`. An auto speckle is left to the settings port."""
    return export(replace(design, filter=design.filter.with_speckle(1)))


def fresh_dut(design: Design) -> Dut:
    made = fresh_export(design)
    return replace(described(made.verilog, made.manifest), design=made.design)


def described(verilog: str, manifest: Manifest) -> Dut:
    """What `manifest` says `verilog` is."""
    ports = {name: bits for name, _, bits, _ in manifest.ports}
    initial = manifest.registers.writes()
    return Dut(verilog, manifest.name, manifest.design, manifest.timing, initial, ports)
