"""A core behind the exported ports: AXI4-Stream video, as in AMD UG934."""

from amaranth import ClockDomain, Signal
from amaranth.back import rtlil

from ..controls import AXI_LITE, PORT, exported_ports
from ..core import Core
from ..shell.axi_lite import add_axi_lite
from .netlist import Netlist
from .printer import module_text


def top_rtlil(core: Core, name: str, control: str) -> tuple[str, list[str]]:
    """The design as Amaranth emits it, and its ports in order.

    The ports go into the core's own module, so the export is one module and no names can clash.
    """
    m = core.elaborate(None)
    declared = exported_ports(len(core.i.payload.data), control)
    ports = {label: Signal(width, name=label) for label, _, width, _ in declared}
    m.domains.sync = domain = ClockDomain()
    domain.clk.name, domain.rst.name, ports["aclk"] = "aclk", "reset", domain.clk
    m.d.comb += domain.rst.eq(~ports["aresetn"])

    inner = {"frame_error": core.frame_error}
    for side, stream in (("s", core.i), ("m", core.o)):
        payload = stream.payload
        signals = (payload.data, stream.valid, stream.ready, payload.first, payload.last)
        for suffix, signal in zip(("data", "valid", "ready", "user", "last"), signals, strict=True):
            inner[f"{side}_axis_video_t{suffix}"] = signal
    cfg = {label: getattr(core, label) for label in ("cfg_addr", "cfg_data", "cfg_write")}
    if control == PORT:
        inner |= cfg
    elif control == AXI_LITE:
        axi = {label.removeprefix("s_axi_"): port for label, port in ports.items()}
        add_axi_lite(m, axi, core.registers, (core.cfg_addr, core.cfg_data, core.cfg_write))
    for label, direction, _, _ in declared:
        if label in inner:
            outer = ports[label]
            m.d.comb += inner[label].eq(outer) if direction == "input" else outer.eq(inner[label])

    # The component's own names would clash with the ports, or say nothing of where they belong.
    for label, signal in cfg.items():
        signal.name = f"settings_{label}"
    core.frame_error.name, core.i.ready.name = "framer_frame_error", "framer_ready"
    core.o.payload.as_value().name, core.o.valid.name = "outlet_payload", "outlet_valid"
    return rtlil.convert(core, name, ports=list(ports.values()), emit_src=False), list(ports)


def top_verilog(core: Core, name: str, control: str, stages: list[str]) -> tuple[str, list[str]]:
    """The module's text, and the vendor's primitives that it instantiates."""
    text, ports = top_rtlil(core, name, control)
    netlist = Netlist(text)
    module = module_text(name, netlist, ports, ["axi", "settings", "framer", *stages, "outlet"])
    return module, sorted({cell.kind for cell in netlist.cells if cell.is_primitive})
