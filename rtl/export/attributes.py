"""Port attributes from which Vivado's block design infers the buses, as AMD's UG994 has them."""

import re
from collections.abc import Sequence

from ..design.controls import AXI_LITE_PREFIX, DISPLAY_CLOCK, DISPLAY_RESET
from ..design.registers import ADDRESS_BITS, DATA_BITS

#: By the prefix of its ports, each bus's name and definition.
_BUSES = {
    "s_axis_video_": ("s_axis_video", "axis"),
    "m_axis_video_": ("m_axis_video", "axis"),
    "s_axis_store_": ("s_axis_store", "axis"),
    "m_axis_store_": ("m_axis_store", "axis"),
    AXI_LITE_PREFIX: ("s_axi", "aximm"),
    "in_": ("vid_in", "vid_io"),
    "out_": ("vid_out", "vid_io"),
}
_LITE = f"PROTOCOL AXI4LITE, ADDR_WIDTH {ADDRESS_BITS + 2}, DATA_WIDTH {DATA_BITS}"


def with_interface_attributes(verilog: str, top: str, ports: Sequence[str]) -> str:
    """The text with a line of attributes above each port of `top` that is part of an interface."""
    heading = re.search(rf"^module {top} ?\(", verilog, re.M)
    start = heading.start() if heading else len(verilog)
    before, module = verilog[:start], verilog[start:]
    for port, (info, parameters) in _interfaces(ports).items():
        attributes = f'  (* X_INTERFACE_INFO = "xilinx.com:{info}" *)\n'
        attributes += f'  (* X_INTERFACE_PARAMETER = "{parameters}" *)\n' * bool(parameters)
        declaration = rf"^(?=  (input|output) .*\b{port}[,;]?$)"
        module = re.sub(declaration, attributes, module, count=1, flags=re.M)
    return before + module


def _interfaces(ports: Sequence[str]) -> dict[str, tuple[str, str]]:
    """For each such port, where it belongs, and any parameters of that interface."""
    found, clocked = {}, {}
    for port in ports:
        for prefix, (bus, definition) in _BUSES.items():
            if port.startswith(prefix):
                signal = port.removeprefix(prefix).upper()
                signal = "ACTIVE_VIDEO" if signal == "DE" else signal
                found[port] = (
                    f"interface:{definition}:1.0 {bus} {signal}",
                    _LITE * (signal == "AWADDR"),
                )
                clocked[bus] = definition != "vid_io"
    buses = [bus for bus, is_axi in clocked.items() if is_axi]
    clocks = [("aclk", "aresetn", buses)]
    if DISPLAY_CLOCK in ports:
        buses.remove("m_axis_video")
        clocks.append((DISPLAY_CLOCK, DISPLAY_RESET, ["m_axis_video"]))
    for clock, reset, own in clocks:
        of_clock = f"ASSOCIATED_BUSIF {':'.join(own)}, " * bool(own) + f"ASSOCIATED_RESET {reset}"
        found[clock] = f"signal:clock:1.0 {clock} CLK", of_clock
        found[reset] = f"signal:reset:1.0 {reset} RST", "POLARITY ACTIVE_LOW"
    return found
