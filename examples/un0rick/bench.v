// The board around `capture`: a converter that plays echoes.hex, a trigger, and the sample memory,
// which is saved as picture.hex.
`timescale 1ns / 1ps

module bench;
  parameter SAMPLES = 512, LINES = 8, DECIMATE = 4;
  localparam PIXELS = LINES * ((SAMPLES + DECIMATE - 1) / DECIMATE);
  localparam PERIOD = 15.625;

  reg clock = 0, reset = 1, trigger = 0;
  always #(PERIOD / 2) clock = !clock;

  // Between lines the input sits at full scale, so that a line cut in the wrong place shows.
  reg [9:0] echoes [0:LINES*SAMPLES-1];
  reg [9:0] analogue = 1023;
  reg [69:0] converting = 0;
  wire converter_clock;
  always @(posedge converter_clock) converting <= #5 {converting[59:0], analogue};

  reg [15:0] memory [0:PIXELS-1];
  wire [18:0] address;
  wire [15:0] data;
  wire write_n, done, overrun;
  always @(posedge write_n) if (!reset) memory[address] = data;
  always @(address, data) if (!write_n) $fatal(1, "the memory's pins changed during a write");

  capture #(SAMPLES, LINES, DECIMATE) capture (
    .clock(clock), .reset(reset), .trigger(trigger), .done(done), .overrun(overrun),
    .ADC_CLK(converter_clock), .ADC_D(converting[69:60]),
    .RAM_A(address), .RAM_IO(data), .RAM_nWE(write_n)
  );

  integer line, depth;
  initial begin
    $readmemh("echoes.hex", echoes);
    repeat (8) @(negedge clock);
    reset = 0;
    // One trigger more than the picture has lines, which must change nothing.
    for (line = 0; line <= LINES; line = line + 1) begin
      repeat (20 + 13 * line) @(negedge clock);
      for (depth = 0; depth < SAMPLES; depth = depth + 1) begin
        trigger = depth < 4;
        if (line < LINES) analogue = echoes[line * SAMPLES + depth];
        @(negedge clock);
      end
      analogue = 1023;
    end
    repeat (2 * SAMPLES + 200) @(negedge clock);
    if (!done || overrun) $fatal(1, "done is %b and overrun is %b", done, overrun);
    $writememh("picture.hex", memory);
    $finish;
  end
endmodule
