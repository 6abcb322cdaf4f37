"""Models of the Lattice primitives that no open tool ships one for.

They cover the modes that the cores and Yosys use, and stop the build on any other. A PLL passes
its input through, so a bench drives the system clock directly.
"""


def _pins(bus: str, count: int) -> str:
    return ", ".join(f"{bus}{pin}" for pin in reversed(range(count)))


def _ram_port(port: str) -> str:
    """A row has 18 bits; words narrower than 9 bits leave out each byte's ninth."""
    return f"""
  wire [13:0] address_{port} = {{{_pins(f"AD{port}", 14)}}};
  wire [17:0] in_{port} = {{{_pins(f"DI{port}", 18)}}};
  wire [4:0] low_{port} = lowest_bit(DATA_WIDTH_{port}, address_{port}[3:0]);
  wire [17:0] mask_{port} = DATA_WIDTH_{port} == 18 ? {{{{9{{AD{port}1}}}}, {{9{{AD{port}0}}}}}}
      : (18'd1 << DATA_WIDTH_{port}) - 18'd1 << low_{port};
  reg [17:0] read_{port} = 0, held_{port} = 0;
  always @(posedge CLK{port}) begin
    if (CE{port} && WE{port})
      rows[address_{port}[13:4]] <=
          rows[address_{port}[13:4]] & ~mask_{port} | in_{port} << low_{port} & mask_{port};
    if (CE{port}) read_{port} <= RST{port} ? 18'd0 : rows[address_{port}[13:4]] >> low_{port};
    if (OCE{port}) held_{port} <= RST{port} ? 18'd0 : read_{port};
  end
  assign {{{_pins(f"DO{port}", 18)}}} = REGMODE_{port} == "OUTREG" ? held_{port} : read_{port};
  if (DATA_WIDTH_{port} > 18 || WRITEMODE_{port} == "WRITETHROUGH")
    $error("DP16KD mode not modelled");
"""


def _ram() -> str:
    contents = [f"INITVAL_{n:02X}" for n in range(64)]
    inputs = ", ".join(
        f"{_pins(f'AD{p}', 14)}, {_pins(f'DI{p}', 18)}, {_pins(f'CS{p}', 3)}, "
        f"CLK{p}, CE{p}, OCE{p}, WE{p}, RST{p}"
        for p in "AB"
    )
    return f"""
module DP16KD (input {inputs}, output {_pins("DOA", 18)}, {_pins("DOB", 18)});
  parameter DATA_WIDTH_A = 18, DATA_WIDTH_B = 18, REGMODE_A = "NOREG", REGMODE_B = "NOREG";
  parameter WRITEMODE_A = "NORMAL", WRITEMODE_B = "NORMAL", CLKAMUX = "CLKA", CLKBMUX = "CLKB";
  parameter RESETMODE = "SYNC", ASYNC_RESET_RELEASE = "SYNC", GSR = "ENABLED";
  parameter CSDECODE_A = "0b000", CSDECODE_B = "0b000";
  parameter [8*82-1:0] {", ".join(f"{name} = 0" for name in contents)};
  reg [17:0] rows [0:1023];
  reg [319:0] contents [0:63];
  initial begin
    {" ".join(f"contents[{n}] = decoded({name});" for n, name in enumerate(contents))}
    for (integer row = 0; row < 1024; row = row + 1)
      rows[row] = contents[row / 16][row % 16 * 20 +: 18];
  end
  // Lattice takes "0x" and 80 digits, and Yosys writes a number.
  function [319:0] decoded(input [8*82-1:0] value);
    decoded = value[319:0];
    if (value[8*80 +: 16] == "0x")
      for (integer n = 0; n < 80; n = n + 1)
        decoded[4*n +: 4] = value[8*n +: 4] + (value[8*n +: 8] > "9" ? 4'd9 : 4'd0);
  endfunction
  function [4:0] lowest_bit(input integer width, input [3:0] address);
    lowest_bit = width == 18 ? 0 : 9 * address[3] + (width == 9 ? 0 : address[2:0] / width * width);
  endfunction
{_ram_port("A")}{_ram_port("B")}endmodule
"""


def _multiplier() -> str:
    return f"""
module MULT18X18D (input {", ".join(_pins(bus, 18) for bus in "ABC")},
                   SIGNEDA, SIGNEDB, SOURCEA, SOURCEB, CLK0, CE0, RST0, output {_pins("P", 36)});
  parameter REG_INPUTA_CLK = "NONE", REG_INPUTB_CLK = "NONE", REG_OUTPUT_CLK = "NONE";
  wire signed [18:0] a = {{SIGNEDA & A17, {_pins("A", 18)}}};
  wire signed [18:0] b = {{SIGNEDB & B17, {_pins("B", 18)}}};
  reg signed [18:0] held_a = 0, held_b = 0;
  reg [35:0] held = 0;
  wire signed [35:0] product =
      (REG_INPUTA_CLK == "NONE" ? a : held_a) * (REG_INPUTB_CLK == "NONE" ? b : held_b);
  always @(posedge CLK0)
    if (RST0) {{held_a, held_b, held}} <= 0;
    else if (CE0) {{held_a, held_b, held}} <= {{a, b, product}};
  assign {{{_pins("P", 36)}}} = REG_OUTPUT_CLK == "NONE" ? product : held;
endmodule
"""


# Yosys has a whole model of this one, which netlists use. This is the cores' one mode.
_ICE40_MULTIPLIER = """
module SB_MAC16 (input CLK, CE, AHOLD, BHOLD, IRSTTOP, IRSTBOT, input [15:0] A, B,
                 output reg [31:0] O = 0);
  parameter A_REG = 0, B_REG = 0, PIPELINE_16x16_MULT_REG2 = 0;
  parameter TOPOUTPUT_SELECT = 0, BOTOUTPUT_SELECT = 0, A_SIGNED = 0, B_SIGNED = 0;
  reg [15:0] a = 0, b = 0;
  wire [31:0] wide_a = {{16{A_SIGNED && a[15]}}, a}, wide_b = {{16{B_SIGNED && b[15]}}, b};
  always @(posedge CLK) if (CE) {a, b, O} <= {A, B, wide_a * wide_b};
  if (!(A_REG && B_REG && PIPELINE_16x16_MULT_REG2)) $error("SB_MAC16 mode not modelled");
endmodule
"""

_PLLS = """
module EHXPLLL (input CLKI, CLKFB, RST, STDBY, output CLKINTFB, CLKOS, LOCK);
  parameter FEEDBK_PATH = "CLKOP", CLKI_DIV = 1, CLKFB_DIV = 1;
  parameter CLKOP_ENABLE = "ENABLED", CLKOP_DIV = 1, CLKOP_CPHASE = 0;
  parameter CLKOS_ENABLE = "DISABLED", CLKOS_DIV = 1, CLKOS_CPHASE = 0;
  parameter OUTDIVIDER_MUXA = "DIVA", OUTDIVIDER_MUXB = "DIVB";
  reg [7:0] locking = 0;
  always @(posedge CLKI) locking <= {locking, 1'b1};
  assign CLKINTFB = 0, CLKOS = CLKI, LOCK = locking[7];
endmodule

module SB_PLL40_PAD (input PACKAGEPIN, RESETB, BYPASS, output PLLOUTGLOBAL, LOCK);
  parameter FEEDBACK_PATH = "SIMPLE", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0;
  EHXPLLL stand_in (PACKAGEPIN, 1'b0, 1'b0, 1'b0, , PLLOUTGLOBAL, LOCK);
endmodule
"""

_PIN_REGISTERS = """
module IFS1P3DX (input SCLK, SP, CD, D, output reg Q = 0);
  always @(posedge SCLK) if (SP) Q <= D && !CD;
endmodule

module OFS1P3DX (input SCLK, SP, CD, D, output reg Q = 0);
  always @(posedge SCLK) if (SP) Q <= D && !CD;
endmodule

// The real one takes a cycle or two longer.
module ODDRX1F (input SCLK, RST, D0, D1, output Q);
  reg first = 0, second = 0;
  always @(posedge SCLK) {first, second} <= {D0, D1};
  assign Q = SCLK ? first : second;
endmodule

module SB_IO (inout PACKAGE_PIN, input INPUT_CLK, OUTPUT_CLK, D_OUT_0, D_OUT_1, output D_IN_0);
  parameter [5:0] PIN_TYPE = 0;
  reg sampled = 0, on_rise = 0, on_fall = 0;
  always @(posedge INPUT_CLK) sampled <= PACKAGE_PIN;
  always @(posedge OUTPUT_CLK) on_rise <= D_OUT_0;
  always @(negedge OUTPUT_CLK) on_fall <= D_OUT_1;
  if (PIN_TYPE == 6'b0000_00) assign D_IN_0 = sampled;
  else if (PIN_TYPE == 6'b0101_01) assign PACKAGE_PIN = on_rise;
  else if (PIN_TYPE == 6'b0100_01) assign PACKAGE_PIN = OUTPUT_CLK ? on_rise : on_fall;
  else $error("SB_IO mode not modelled");
endmodule
"""

# An ECP5 export's bench has one of each, for Lattice's models. These models need neither.
_GLOBAL_RESETS = """
module GSR (input GSR);
endmodule

module PUR (input PUR);
endmodule
"""


def primitive_models() -> str:
    models = _ram() + _multiplier() + _ICE40_MULTIPLIER + _PLLS + _PIN_REGISTERS + _GLOBAL_RESETS
    # A primitive's open pin is tied off in the chip, and so is no unknown.
    return f"`unconnected_drive pull0\n{models}`nounconnected_drive\n"
