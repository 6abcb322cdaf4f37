"""The Verilog under test, and what the checker may assume of it."""

from dataclasses import asdict, dataclass

from ..golden.filters.base import Filter
from ..golden.frames import Size
from ..rtl.export.generate import export
from ..rtl.export.manifest import Manifest
from ..rtl.export.package import Export
from ..rtl.export.source import Source
from ..rtl.interface.adapters import PLAIN, Adapters
from ..rtl.interface.controls import NONE, PORT
from ..rtl.interface.registers import DEFAULT_MAX_WIDTH
from ..rtl.interface.target import PORTABLE
from ..rtl.interface.timing import Timing
from .bus import Bus


@dataclass(frozen=True)
class Design:
    """A top module with the video ports.

    Attributes:
        timing: The latency that it is held to, or None if any will do.
        initial: Its settings after reset, as far as they are known. None if nothing is known of
            them and there is no port to write them, so that they are the user's affair.
        ports: The width of each port that the bench connects.
        source: The user's files, or None for a fresh export.
        lanes: Its pixels per clock.
        spare_inputs: Its other inputs, which the bench holds at 0.
    """

    verilog: str
    top: str
    filter: Filter
    max_width: int
    timing: Timing | None
    initial: dict[int, int] | None
    control: str
    ports: dict[str, int]
    source: Source | None = None
    lanes: int = 1
    adapters: Adapters = PLAIN
    spare_inputs: tuple[str, ...] = ()

    @property
    def bus(self) -> Bus:
        return Bus(self.lanes, self.adapters)

    @property
    def has_external_store(self) -> bool:
        return "m_axis_store_tdata" in self.ports


def fresh_export(
    filter: Filter,
    max_width: int | None,
    control: str,
    size: Size | None,
    family: str = PORTABLE,
    *,
    lanes: int = 1,
    gapless: bool = False,
    adapters: Adapters = PLAIN,
) -> Export:
    """What `generate` writes for `filter`. An auto speckle is left to the settings port."""
    return export(
        filter.with_speckle(1),
        size=size if control == NONE else None,
        max_width=DEFAULT_MAX_WIDTH if max_width is None else max_width,
        family=family,
        control=control,
        lanes=lanes,
        gapless=gapless,
        **asdict(adapters),
    )


def fresh_design(
    filter: Filter,
    max_width: int | None,
    control: str = PORT,
    size: Size | None = None,
    *,
    lanes: int = 1,
    gapless: bool = False,
    adapters: Adapters = PLAIN,
) -> Design:
    return design_of(
        fresh_export(
            filter, max_width, control, size, lanes=lanes, gapless=gapless, adapters=adapters
        )
    )


def design_of(made: Export) -> Design:
    return described(made.verilog, made.manifest)


def described(verilog: str, manifest: Manifest) -> Design:
    """The design that `manifest` says `verilog` is."""
    return Design(
        verilog=verilog,
        top=manifest.name,
        filter=manifest.filter,
        max_width=manifest.max_width,
        timing=manifest.timing,
        initial=manifest.registers.writes(),
        control=manifest.control,
        ports={name: bits for name, _, bits, _ in manifest.ports},
        lanes=manifest.timing.lanes,
        adapters=manifest.adapters,
    )
