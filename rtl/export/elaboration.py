"""From a filter to the design that is exported, and the facts about it."""

from dataclasses import asdict, dataclass
from typing import Any

from amaranth.back import rtlil
from amaranth.hdl import Fragment

from ...golden.filters.base import Filter
from ...golden.frames import Size
from ..core import AFTER_STAGES, BEFORE_STAGES, Core
from ..interface.adapters import PLAIN, Adapters
from ..interface.controls import NONE
from ..interface.registers import stage_names
from ..interface.target import Target
from ..inventory import memories, primitives
from ..verilog.writer import write_verilog
from .attributes import with_interface_attributes
from .top import ADAPTERS, CORE, Top


@dataclass(frozen=True)
class Elaborated:
    """A design as Amaranth emits it. `facts` has its timing, memories and primitives, as JSON."""

    name: str
    rtlil: str
    ports: list[str]
    sections: list[str]
    facts: dict[str, Any]

    def verilog(self) -> str:
        text = write_verilog(self.rtlil, self.name, self.ports, self.sections, [CORE])
        return with_interface_attributes(text, self.name, self.ports)


def elaborate(
    filter: Filter, name: str, size: Size, target: Target, control: str, adapters: Adapters = PLAIN
) -> Elaborated:
    core = Core(
        filter,
        size=size,
        max_width=target.max_width,
        family=target.family,
        settable=control != NONE,
        lanes=target.lanes,
        gapless=target.gapless,
        adapters=adapters,
    )
    top = Top(core, control, adapters)
    design = Fragment.get(top, None)
    (inside,) = (part for part, label, _ in design.subfragments if label == CORE)
    facts = {
        "timing": asdict(top.timing),
        "memories": [asdict(memory) for memory in memories(inside)],
        "primitives": sorted(set(primitives(design))),
    }
    ports = list(top.signature.members)
    text = rtlil.convert(design, name, ports=[getattr(top, port) for port in ports], emit_src=False)
    stages = [part for stage in stage_names(filter) for part in (stage, f"{stage}_store")]
    sections = [*ADAPTERS, *BEFORE_STAGES, *stages, *AFTER_STAGES]
    return Elaborated(name, text, ports, sections, facts)
