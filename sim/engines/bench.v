// Puts any core behind the same ports, and packs what the checker needs into one word.
module @BENCH@ (
  input  wire        aclk                @PUBLIC@,
  input  wire        aresetn             @PUBLIC@,
  input  wire [15:0] s_axis_video_tdata  @PUBLIC@,
  input  wire        s_axis_video_tvalid @PUBLIC@,
  output wire        s_axis_video_tready @PUBLIC@,
  input  wire        s_axis_video_tuser  @PUBLIC@,
  input  wire        s_axis_video_tlast  @PUBLIC@,
  output wire [15:0] m_axis_video_tdata  @PUBLIC@,
  output wire        m_axis_video_tvalid @PUBLIC@,
  input  wire        m_axis_video_tready @PUBLIC@,
  output wire        m_axis_video_tuser  @PUBLIC@,
  output wire        m_axis_video_tlast  @PUBLIC@,
  input  wire [15:0] cfg_addr            @PUBLIC@,
  input  wire [31:0] cfg_data            @PUBLIC@,
  input  wire        cfg_write           @PUBLIC@,
  output wire        cfg_done            @PUBLIC@,
  output wire [31:0] trace_word          @PUBLIC@
);
  wire frame_error;  // It stays 0 if the core has none.
  wire [@BITS_OUT@-1:0] tdata;
  @CONTROL_LOGIC@

  @TOP@ core (
    @CONTROL_PINS@ @FRAME_ERROR@
    .s_axis_video_tdata(s_axis_video_tdata[@BITS_IN@-1:0]),
    .m_axis_video_tdata(tdata),
    .aclk, .aresetn,
    .s_axis_video_tvalid, .s_axis_video_tready, .s_axis_video_tuser, .s_axis_video_tlast,
    .m_axis_video_tvalid, .m_axis_video_tready, .m_axis_video_tuser, .m_axis_video_tlast
  );

  assign m_axis_video_tdata = 16'(tdata);
  assign trace_word = 32'({@FLAGS@, m_axis_video_tdata});
endmodule
