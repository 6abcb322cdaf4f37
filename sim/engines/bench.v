// Puts any core behind the same ports, and packs what the checker needs into a word per lane.
// Here each lane has 16 bits of tdata to itself.
module @BENCH@ #(parameter LANES = @LANES@, BITS = @BITS@) (
  input  wire                aclk                @PUBLIC@,
  input  wire                aresetn             @PUBLIC@,
  input  wire [16*LANES-1:0] s_axis_video_tdata  @PUBLIC@,
  input  wire                s_axis_video_tvalid @PUBLIC@,
  output wire                s_axis_video_tready @PUBLIC@,
  input  wire                s_axis_video_tuser  @PUBLIC@,
  input  wire                s_axis_video_tlast  @PUBLIC@,
  output wire [16*LANES-1:0] m_axis_video_tdata  @PUBLIC@,
  output wire                m_axis_video_tvalid @PUBLIC@,
  input  wire                m_axis_video_tready @PUBLIC@,
  output wire                m_axis_video_tuser  @PUBLIC@,
  output wire                m_axis_video_tlast  @PUBLIC@,
  input  wire [15:0]         cfg_addr            @PUBLIC@,
  input  wire [31:0]         cfg_data            @PUBLIC@,
  input  wire                cfg_write           @PUBLIC@,
  output wire                cfg_done            @PUBLIC@,
  output wire [32*LANES-1:0] trace_words         @PUBLIC@
);
  wire frame_error;  // It stays 0 if the core has none.
  wire [16*LANES-1:0] tdata_in;
  wire [@BITS_OUT@-1:0] tdata_out;
  @CONTROL_LOGIC@

  @TOP@ core (
    @CONTROL_PINS@ @FRAME_ERROR@
    .s_axis_video_tdata(tdata_in[@BITS_IN@-1:0]),
    .m_axis_video_tdata(tdata_out),
    .aclk, .aresetn,
    .s_axis_video_tvalid, .s_axis_video_tready, .s_axis_video_tuser, .s_axis_video_tlast,
    .m_axis_video_tvalid, .m_axis_video_tready, .m_axis_video_tuser, .m_axis_video_tlast
  );

  for (genvar lane = 0; lane < LANES - 1; lane++) begin : low_lanes
    assign tdata_in[BITS*lane +: BITS] = s_axis_video_tdata[16*lane +: BITS];
    assign m_axis_video_tdata[16*lane +: 16] = 16'(tdata_out[BITS*lane +: BITS]);
  end
  // The top lane takes the padding too, so that any which is not zero shows as a wrong value.
  localparam TOP = LANES - 1, REST = 16*LANES - BITS*TOP;
  wire [REST+15:0] rest = (REST + 16)'(tdata_out >> BITS*TOP);
  assign tdata_in[BITS*TOP +: REST] = REST'(s_axis_video_tdata[16*TOP +: 16]);
  assign m_axis_video_tdata[16*TOP +: 16] = rest[15:0] | {16{|rest[16 +: REST]}};

  for (genvar lane = 0; lane < LANES; lane++) begin : words
    assign trace_words[32*lane +: 32] = 32'({@FLAGS@, m_axis_video_tdata[16*lane +: 16]});
  end
endmodule
