"""From a filter to the design that is exported, and the facts about it."""

from collections.abc import Callable, Sequence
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
from .verilog.causes import Cause, fallback_warning
from .verilog.source_lines import SourceLines, without_source_lines
from .verilog.states import name_states
from .verilog.writer import warn, write_verilog


@dataclass(frozen=True)
class Elaborated:
    """A design as Amaranth emits it. `facts` has its timing, memories and primitives, as JSON.

    Only `located_rtlil` names source files, so it must not reach an export or a cache key.
    """

    name: str
    rtlil: str
    ports: list[str]
    sections: list[str]
    facts: dict[str, Any]
    located_rtlil: str

    def verilog(self, on_fallback: Callable[[Sequence[Cause]], None] = warn) -> str:
        text = write_verilog(self.rtlil, self.name, self.ports, self.sections, [CORE], on_fallback)
        return with_interface_attributes(text, self.name, self.ports)

    def fallback_warning(self, causes: Sequence[Cause]) -> str:
        return fallback_warning(causes, SourceLines(self.located_rtlil).place)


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
    name_states(fragment)
    text = rtlil.convert(fragment, name, ports=[getattr(top, port) for port in ports])
    stages = [stage + part for stage in stage_names(filter) for part in ("", "_restart", "_store")]
    sections = [*ADAPTERS, *BEFORE_STAGES, *stages, *AFTER_STAGES]
    return Elaborated(name, without_source_lines(text), ports, sections, facts, text)
