"""The whole exported core between registers, for measuring."""

from ...rtl.design.controls import DISPLAY_CLOCK
from ...rtl.export.package import Export

TOP = "core_only"
#: More outputs than this are folded together, as small packages lack the pins.
_MOST_PINS = 24


def core_only_top(core: Export) -> str:
    """`core` with its inputs driven from a shift register, and its outputs captured.

    It stays a module of its own through synthesis, so none of it can be optimised away or merged
    with the registers around it.
    """
    manifest = core.manifest
    pins, used = [".aclk(clock)"], {"input": 0, "output": 0}
    for port, direction, width, _ in manifest.ports[1:]:
        if port == DISPLAY_CLOCK:
            pins.append(f".{port}(clock)")
            continue
        bus, low = "driven" if direction == "input" else "seen", used[direction]
        pins.append(f".{port}({bus}[{low + width - 1}:{low}])")
        used[direction] += width
    shown = min(used["output"], _MOST_PINS)
    folded = " ^ ".join(f"(captured >> {low})" for low in range(0, used["output"], shown))
    return f"""{core.verilog}
module {TOP} (input wire clock, input wire serial, output wire [{shown - 1}:0] pins);
  reg [{used["input"] - 1}:0] driven;
  reg [{used["output"] - 1}:0] captured;
  wire [{used["output"] - 1}:0] seen;
  always @(posedge clock) driven <= {{driven, serial}};
  always @(posedge clock) captured <= seen;
  assign pins = {folded};
  (* keep_hierarchy *) {manifest.name} core ({", ".join(pins)});
endmodule
"""
