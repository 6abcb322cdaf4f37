// A 3x3 median that shares nothing with the project's cores: no manifest, settings or frame_error.
// It stores a whole frame of a fixed size, and only then reads it out.

module plain_median #(parameter WIDTH = 24, HEIGHT = 10) (
  input  logic       aclk,
  input  logic       aresetn,
  input  logic [7:0] s_axis_video_tdata,
  input  logic       s_axis_video_tvalid,
  output logic       s_axis_video_tready,
  input  logic       s_axis_video_tuser,
  input  logic       s_axis_video_tlast,
  output logic [7:0] m_axis_video_tdata,
  output logic       m_axis_video_tvalid,
  input  logic       m_axis_video_tready,
  output logic       m_axis_video_tuser,
  output logic       m_axis_video_tlast
);
  logic [7:0] frame [HEIGHT][WIDTH];
  logic [71:0] window;
  logic reading;
  int x, y;

  function automatic int clamped(int at, int side);
    return at < 0 ? 0 : at >= side ? side - 1 : at;
  endfunction

  always_comb
    for (int n = 0; n < 9; n++)
      window[8*n +: 8] = frame[clamped(y + n / 3 - 1, HEIGHT)][clamped(x + n % 3 - 1, WIDTH)];
  middle_of_nine select (.samples(window), .middle(m_axis_video_tdata));

  assign s_axis_video_tready = !reading;
  assign m_axis_video_tvalid = reading;
  assign m_axis_video_tuser = x == 0 && y == 0;
  assign m_axis_video_tlast = x == WIDTH - 1;
  wire moves = reading ? m_axis_video_tready : s_axis_video_tvalid;

  always_ff @(posedge aclk)
    if (!aresetn) begin
      {x, y, reading} <= 0;
    end else if (moves) begin
      if (!reading) frame[y][x] <= s_axis_video_tdata;
      x <= x == WIDTH - 1 ? 0 : x + 1;
      if (x == WIDTH - 1) y <= y == HEIGHT - 1 ? 0 : y + 1;
      if (x == WIDTH - 1 && y == HEIGHT - 1) reading <= !reading;
    end
endmodule
