"""From a filter to the design that is exported, and the facts about it."""

from dataclasses import asdict, dataclass
from typing import Any

from amaranth.back import rtlil
from amaranth.hdl import Fragment

from ..core import Core
from ..design import Design
from ..design.controls import NONE
from ..design.registers import stage_names
from ..inventory import memories, primitives
from ..shell.stages import AFTER_STAGES, BEFORE_STAGES
from .attributes import with_interface_attributes
from .top import ADAPTERS, CORE, Top
from .verilog.writer import write_verilog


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


def elaborate(design: Design) -> Elaborated:
    """`design` must be settled."""
    filter, name = design.filter, str(design.name)
    core = Core(
        filter,
        size=design.size,
        settable=design.control != NONE,
        adapters=design.adapters,
        **asdict(design.target),
    )
    top = Top(core, design.control, design.adapters)
    fragment = Fragment.get(top, None)
    (inside,) = (part for part, label, _ in fragment.subfragments if label == CORE)
    facts = {
        "timing": asdict(top.timing),
        "memories": [asdict(memory) for memory in memories(inside)],
        "primitives": sorted(set(primitives(fragment))),
    }
    ports = list(top.signature.members)
    text = rtlil.convert(
        fragment, name, ports=[getattr(top, port) for port in ports], emit_src=False
    )
    stages = [stage + part for stage in stage_names(filter) for part in ("", "_restart", "_store")]
    sections = [*ADAPTERS, *BEFORE_STAGES, *stages, *AFTER_STAGES]
    return Elaborated(name, text, ports, sections, facts)
