// A board top with a monitor. Its PLLs say what their dividers would make, and the program that
// drives this bench makes those clocks.
module monitor_bench (
  input  wire        system_clock, serial_clock, pixel_clock,
  output wire [31:0] system_vco_khz, system_divisor, video_vco_khz, serial_divisor, pixel_divisor,
  input  wire [2:0]  buttons,
  input  wire        uart_rx,
  output wire        uart_tx,
  output wire [3:0]  tmds
);
  board_top board (
    .oscillator(1'b0), .pulled_up0(1'b1), .pulled_up1(1'b1), .led_strength(), .uart_rx, .uart_tx,
    .button_view(buttons[0]), .button_up(buttons[1]), .button_down(buttons[2]), .tmds
  );
endmodule

module EHXPLLL (input CLKI, CLKFB, RST, STDBY, output CLKINTFB, CLKOS, CLKOS2, LOCK);
  parameter FEEDBK_PATH = "CLKOP", CLKI_DIV = 1, CLKFB_DIV = 1;
  parameter CLKOP_ENABLE = "ENABLED", CLKOP_DIV = 1, CLKOP_CPHASE = 0;
  parameter CLKOS_ENABLE = "DISABLED", CLKOS_DIV = 1, CLKOS_CPHASE = 0;
  parameter CLKOS2_ENABLE = "DISABLED", CLKOS2_DIV = 1, CLKOS2_CPHASE = 0;
  parameter OUTDIVIDER_MUXA = "DIVA", OUTDIVIDER_MUXB = "DIVB", OUTDIVIDER_MUXC = "DIVC";
  localparam VCO_KHZ = 25000 * CLKFB_DIV * CLKOP_DIV / CLKI_DIV;
  if (CLKOS2_ENABLE == "ENABLED") begin : video
    assign CLKOS = monitor_bench.serial_clock, CLKOS2 = monitor_bench.pixel_clock;
    assign monitor_bench.video_vco_khz = VCO_KHZ;
    assign monitor_bench.serial_divisor = CLKOS_DIV, monitor_bench.pixel_divisor = CLKOS2_DIV;
  end else begin : system
    assign CLKOS = monitor_bench.system_clock, CLKOS2 = 0;
    assign monitor_bench.system_vco_khz = VCO_KHZ, monitor_bench.system_divisor = CLKOS_DIV;
  end
  reg [63:0] locking = 0;
  always @(posedge CLKOS) locking <= {locking, 1'b1};
  assign CLKINTFB = 0, LOCK = locking[63];
endmodule
