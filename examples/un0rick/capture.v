// A detector chain between un0rick's converter and its sample memory, for its own firmware.
// Each rise of `trigger` takes one scan line. After LINES of them, the memory holds the picture
// from address 0, line after line, and `done` stays high until `reset`. It drives no pulser.
`timescale 1ns / 1ps

module capture #(
  parameter SAMPLES = 512, LINES = 8,  // as in the core's --size
  parameter DECIMATE = 4               // the detector's; at least 2, since a write takes two cycles
) (
  input  wire        clock,    // 64 MHz
  input  wire        reset,
  input  wire        trigger,  // may be asynchronous
  output reg         done = 0,
  output reg         overrun = 0,  // the core refused a sample, so the picture is wrong

  output wire        ADC_CLK,
  input  wire [9:0]  ADC_D,
  output reg  [18:0] RAM_A = 0,
  output reg  [15:0] RAM_IO = 0,
  output reg         RAM_nWE = 1
);
  localparam CONVERTER_LATENCY = 6;
  localparam PIXELS = LINES * ((SAMPLES + DECIMATE - 1) / DECIMATE);

  // The converter gives offset binary, and the detector takes two's complement.
  reg [9:0] sample = 0;
  always @(posedge clock) sample <= {~ADC_D[9], ADC_D[8:0]};
  assign ADC_CLK = clock;

  // The trigger waits as long as the converter does, so a line starts with the sample that was
  // taken at the first clock edge after its rise. The wait also synchronises it.
  reg [CONVERTER_LATENCY+1:0] triggers = 0;
  always @(posedge clock) triggers <= {triggers[CONVERTER_LATENCY:0], trigger};
  wire fired = triggers[CONVERTER_LATENCY] && !triggers[CONVERTER_LATENCY+1];

  reg sampling = 0;
  reg [$clog2(SAMPLES+1)-1:0] depth = 0;
  reg [$clog2(LINES+1)-1:0] line = 0;
  wire ready;
  wire line_ends = depth == SAMPLES - 1;
  always @(posedge clock)
    if (reset) {sampling, depth, line, overrun} <= 0;
    else if (!sampling) sampling <= fired && line != LINES;
    else begin
      // The converter cannot wait.
      if (!ready) overrun <= 1;
      depth <= line_ends ? 0 : depth + 1;
      if (line_ends) {sampling, line} <= {1'b0, line + 1'b1};
    end

  reg writing = 0;
  wire [7:0] pixel;
  wire has_pixel;
  detect core (
    .aclk(clock), .aresetn(!reset), .frame_error(),
    .s_axis_video_tdata({6'b0, sample}), .s_axis_video_tvalid(sampling),
    .s_axis_video_tready(ready),
    .s_axis_video_tuser(depth == 0 && line == 0), .s_axis_video_tlast(line_ends),
    .m_axis_video_tdata(pixel), .m_axis_video_tvalid(has_pixel), .m_axis_video_tready(!writing),
    .m_axis_video_tuser(), .m_axis_video_tlast()
  );

  // The memory is asynchronous. Its address and data hold for two cycles, and the write pulse,
  // which is timed from the falling edge, takes up the middle half of them.
  reg [19:0] stored = 0;
  always @(negedge clock) RAM_nWE <= !writing;
  always @(posedge clock)
    if (reset) {writing, stored, done} <= 0;
    else begin
      writing <= has_pixel && !writing;
      done <= stored == PIXELS && !writing;
      if (has_pixel && !writing) begin
        {RAM_A, RAM_IO} <= {stored[18:0], 8'b0, pixel};
        stored <= stored + 1;
      end
    end
endmodule
