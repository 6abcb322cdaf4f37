"""Models of the Gowin blocks that Yosys maps to, but has no models for, in the modes it sets."""


def _ram(name: str, byte: int) -> str:
    """A row is four bytes. An address counts bits, and takes no notice of a byte's ninth."""
    row, contents = 4 * byte, [f"INIT_RAM_{n:02X}" for n in range(64)]
    loads = " ".join(
        f"rows[{8 * n + k}] = {each}[{row * k} +: {row}];"
        for n, each in enumerate(contents)
        for k in range(8)
    )
    return f"""
module {name} (input CLKA, CEA, RESETA, CLKB, CEB, RESETB, OCE, input [2:0] BLKSELA, BLKSELB,
               input [13:0] ADA, ADB, input [{row - 1}:0] DI, output [{row - 1}:0] DO);
  parameter READ_MODE = 0, BLK_SEL_0 = 0, BLK_SEL_1 = 0, RESET_MODE = "SYNC";
  parameter BIT_WIDTH_0 = {row}, BIT_WIDTH_1 = {row};
  parameter [{8 * row - 1}:0] {", ".join(f"{each} = 0" for each in contents)};
  localparam WRITE_SHIFT = $clog2(BIT_WIDTH_0 * 8 / {byte});
  localparam READ_SHIFT = $clog2(BIT_WIDTH_1 * 8 / {byte});
  reg [{row - 1}:0] rows [0:511];
  initial begin {loads} end

  wire [{row - 1}:0] written = {{{row} / BIT_WIDTH_0 {{DI[BIT_WIDTH_0-1:0]}}}}, mask;
  // In a word of several bytes, the address's lowest pins enable them.
  for (genvar n = 0; n < {row}; n = n + 1)
    assign mask[n] = ADA[4:0] >> WRITE_SHIFT == n / BIT_WIDTH_0
        && (BIT_WIDTH_0 <= {byte} || ADA[n % BIT_WIDTH_0 / {byte}]);
  always @(posedge CLKA) if (CEA) rows[ADA[13:5]] <= rows[ADA[13:5]] & ~mask | written & mask;

  reg [{row - 1}:0] read = 0;
  always @(posedge CLKB)
    if (RESETB) read <= 0;
    else if (CEB) read <= rows[ADB[13:5]] >> (ADB[4:0] >> READ_SHIFT) * BIT_WIDTH_1;
  assign DO = read[BIT_WIDTH_1-1:0];
  if (READ_MODE) $error("{name} mode not modelled");
endmodule
"""


def _multiplier(bits: int) -> str:
    return f"""
module MULT{bits}X{bits} (input [{bits - 1}:0] A, B, SIA, SIB, input ASIGN, BSIGN, ASEL, BSEL,
                  input CE, CLK, RESET, output [{2 * bits - 1}:0] DOUT);
  assign DOUT = $signed({{ASIGN & A[{bits - 1}], A}}) * $signed({{BSIGN & B[{bits - 1}], B}});
endmodule
"""


def gowin_models() -> str:
    return _ram("SDPB", 8) + _ram("SDPX9B", 9) + "".join(map(_multiplier, (9, 18, 36)))
