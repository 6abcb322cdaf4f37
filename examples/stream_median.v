// A median as people write one: data and valid each way, and a border that means nothing.
module stream_median #(parameter WIDTH = 640, SIZE = 3) (
  input  wire       clk,
  input  wire       rst_n,
  input  wire       din_vld,
  input  wire [7:0] din,
  output reg        dout_vld,
  output reg  [7:0] dout
);
  localparam COUNT = SIZE * SIZE, STORED = (SIZE - 1) * (WIDTH + 1);
  // The window's centre is so many pixels old.
  localparam LEAD = STORED / 2;

  reg  [8*STORED-1:0] stored;
  wire [8*STORED+7:0] pixels = {stored, din};
  reg  [15:0] taken;

  reg [7:0] result, sample;
  integer at, other, below;
  always @* begin
    result = 0;
    for (at = 0; at < COUNT; at = at + 1) begin
      sample = pixels[8 * (at / SIZE * WIDTH + at % SIZE) +: 8];
      below = 0;
      for (other = 0; other < COUNT; other = other + 1)
        if (pixels[8 * (other / SIZE * WIDTH + other % SIZE) +: 8] < sample) below = below + 1;
      if (below <= COUNT / 2 && sample > result) result = sample;
    end
  end

  always @(posedge clk) begin
    if (din_vld) stored <= pixels[8*STORED-1:0];
    if (din_vld && taken != LEAD) taken <= taken + 1;
    dout <= result;
    dout_vld <= din_vld && taken == LEAD;
    if (!rst_n) {taken, dout_vld} <= 0;
  end
endmodule
