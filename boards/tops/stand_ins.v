// For simulating board designs: the primitives that only they have, and that no open tool models.
// A PLL passes its input through, so a bench drives the system clock directly.

module rPLL (input CLKIN, CLKFB, RESET, RESET_P, input [5:0] IDSEL, FBDSEL, ODSEL,
             input [3:0] PSDA, DUTYDA, FDLY, output CLKOUT, LOCK);
  parameter DEVICE = "", FCLKIN = "", IDIV_SEL = 0, FBDIV_SEL = 0, ODIV_SEL = 8;
  reg [7:0] locking = 0;
  always @(posedge CLKIN) locking <= {locking, 1'b1};
  assign CLKOUT = CLKIN, LOCK = locking[7];
endmodule

module SB_PLL40_CORE (input REFERENCECLK, RESETB, BYPASS, output PLLOUTGLOBAL, LOCK);
  parameter FEEDBACK_PATH = "SIMPLE", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0;
  rPLL stand_in (.CLKIN(REFERENCECLK), .CLKOUT(PLLOUTGLOBAL), .LOCK(LOCK));
endmodule

// The real one takes a few cycles longer.
module ODDR (input CLK, D0, D1, TX, output Q0, Q1);
  reg first = 0, second = 0;
  always @(posedge CLK) {first, second} <= {D0, D1};
  assign Q0 = CLK ? first : second, Q1 = TX;
endmodule
