"""A core behind the exported ports: AXI4-Stream video, as in AMD UG934."""

from amaranth import ClockDomain, Signal
from amaranth.back import rtlil

from ..core import Core
from .manifest import tdata_bits
from .netlist import Netlist
from .printer import module_text


def top_rtlil(core: Core, name: str) -> tuple[str, list[str]]:
    """The design as Amaranth emits it, and its ports in order.

    The ports go into the core's own module, so the export is one module and no names can clash.
    """
    m = core.elaborate(None)
    m.domains.sync = domain = ClockDomain()
    domain.clk.name, domain.rst.name = "aclk", "reset"
    ports = [domain.clk]

    def port(label: str, width: int = 1) -> Signal:
        ports.append(Signal(width, name=label))
        return ports[-1]

    m.d.comb += domain.rst.eq(~port("aresetn"))
    for prefix, stream in (("s_axis_video", core.i), ("m_axis_video", core.o)):
        payload = stream.payload
        for suffix, inner in (
            ("tdata", payload.data),
            ("tvalid", stream.valid),
            ("tready", stream.ready),
            ("tuser", payload.first),
            ("tlast", payload.last),
        ):
            outer = port(f"{prefix}_{suffix}", tdata_bits(len(inner)) if suffix == "tdata" else 1)
            inwards = (stream is core.i) != (suffix == "tready")
            m.d.comb += inner.eq(outer) if inwards else outer.eq(inner)
    for label in ("cfg_addr", "cfg_data", "cfg_write"):
        inner = getattr(core, label)
        inner.name = f"settings_{label}"
        m.d.comb += inner.eq(port(label, len(inner)))
    core.frame_error.name = "framer_frame_error"
    m.d.comb += port("frame_error").eq(core.frame_error)
    core.o.payload.as_value().name = "outlet_payload"
    core.i.ready.name, core.o.valid.name = "framer_ready", "outlet_valid"
    return rtlil.convert(core, name, ports=ports, emit_src=False), [each.name for each in ports]


def top_verilog(core: Core, name: str, sections: list[str]) -> str:
    text, ports = top_rtlil(core, name)
    return module_text(name, Netlist(text), ports, sections)
