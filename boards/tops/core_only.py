"""The whole exported core between registers, for measuring."""

from ...rtl.export.manifest import tdata_bits

TOP = "core_only"


def core_only_top(core: str, name: str, bits: int) -> str:
    """Inputs come from a shift register, as small packages lack the pins.

    The core stays a module of its own through synthesis, so none of it can be optimised away or
    merged with these registers.
    """
    stream = {"tdata": tdata_bits(bits), "tvalid": 1, "tuser": 1, "tlast": 1}
    inputs = {
        "aresetn": 1,
        **{f"s_axis_video_{signal}": width for signal, width in stream.items()},
        "m_axis_video_tready": 1,
        "cfg_write": 1,
        "cfg_addr": 16,
        "cfg_data": 32,
    }
    outputs = {
        **{f"m_axis_video_{signal}": width for signal, width in stream.items()},
        "s_axis_video_tready": 1,
        "frame_error": 1,
    }
    pins = [".aclk(clock)"]
    for bus, ports in (("driven", inputs), ("seen", outputs)):
        low = 0
        for port, width in ports.items():
            pins.append(f".{port}({bus}[{low + width - 1}:{low}])")
            low += width
    in_top, out_top = sum(inputs.values()) - 1, sum(outputs.values()) - 1
    return f"""{core}
module {TOP} (input wire clock, input wire serial, output reg [{out_top}:0] captured);
  reg [{in_top}:0] driven;
  wire [{out_top}:0] seen;
  always @(posedge clock) driven <= {{driven, serial}};
  always @(posedge clock) captured <= seen;
  (* keep_hierarchy *) {name} core ({", ".join(pins)});
endmodule
"""
