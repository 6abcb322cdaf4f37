// Spliced into an export whose kernel picks a diagonal neighbour, TOWARDS away along each axis.
// The source sends good frames, in which pixel n of frame f has the value n + f + seed.

localparam WIDTH = @WIDTH@, HEIGHT = @HEIGHT@, TOWARDS = @TOWARDS@;
localparam BLOCKED = @BLOCKED@, FREE = @FREE@;
(* anyconst *) reg [3:0] seed;
reg [3:0] in_x = 0, in_y = 0, out_x = 0, out_y = 0;
reg [3:0] frames_in = 0, frames_out = 0;
reg stalled_in = 0, stalled_out = 0;

function [3:0] neighbour(input [3:0] at, input integer side);
  neighbour = at == (TOWARDS < 0 ? 0 : side - 1) ? at : at + TOWARDS;
endfunction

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
            4'(neighbour(out_y, HEIGHT) * WIDTH + neighbour(out_x, WIDTH) + seed + frames_out));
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
end

if (FREE == 0) begin : any_stalls
  always @(posedge aclk) cover (frames_out == 1 && stalled_in && stalled_out);
end else begin : full_fifo
  reg [7:0] cycle = 0;
  reg [3:0] frames_begun = 15;
  always @(posedge aclk) begin
    cycle <= cycle + 1;
    if (cycle < BLOCKED) assume (s_axis_video_tvalid && !m_axis_video_tready);
    if (cycle >= BLOCKED + FREE) assume (s_axis_video_tvalid && m_axis_video_tready);
    if (cycle == BLOCKED && !credits_room) frames_begun <= frames_in + (in_x != 0 || in_y != 0);
    // The FIFO filled, and every frame that it held up has come out whole.
    cover (frames_out == frames_begun);
  end
end
