// Spliced into an export whose kernel picks the neighbour above and to the left. The source sends
// good frames, and both sides stall in any pattern. Pixel n has the value n + seed.

localparam WIDTH = @WIDTH@, HEIGHT = @HEIGHT@;
(* anyconst *) reg [3:0] seed;
reg [3:0] in_x = 0, in_y = 0, out_x = 0, out_y = 0;
reg [1:0] frames_in = 0, frames_out = 0;
reg stalled_in = 0, stalled_out = 0;

always @(posedge aclk) begin
  assume (aresetn);
  assume (s_axis_video_tdata == 4'(in_y * WIDTH + in_x + seed + frames_in));
  assume (s_axis_video_tuser == (in_x == 0 && in_y == 0));
  assume (s_axis_video_tlast == (in_x == WIDTH - 1));
  if (s_axis_video_tvalid && s_axis_video_tready) begin
    in_x <= s_axis_video_tlast ? 0 : in_x + 1;
    if (s_axis_video_tlast) in_y <= in_y == HEIGHT - 1 ? 0 : in_y + 1;
    if (s_axis_video_tlast && in_y == HEIGHT - 1) frames_in <= frames_in + 1;
  end

  assert (!frame_error);
  if (m_axis_video_tvalid) begin
    assert (m_axis_video_tdata ==
            4'((out_y - (out_y != 0)) * WIDTH + out_x - (out_x != 0) + seed + frames_out));
    assert (m_axis_video_tuser == (out_x == 0 && out_y == 0));
    assert (m_axis_video_tlast == (out_x == WIDTH - 1));
  end
  if (m_axis_video_tvalid && m_axis_video_tready) begin
    out_x <= m_axis_video_tlast ? 0 : out_x + 1;
    if (m_axis_video_tlast) out_y <= out_y == HEIGHT - 1 ? 0 : out_y + 1;
    if (m_axis_video_tlast && out_y == HEIGHT - 1) frames_out <= frames_out + 1;
  end

  if (in_x != 0 && !s_axis_video_tvalid) stalled_in <= 1;
  if (m_axis_video_tvalid && !m_axis_video_tready) stalled_out <= 1;
  cover (frames_out == 1 && stalled_in && stalled_out);
end
