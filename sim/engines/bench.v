// Puts any core behind the same ports, and packs what the checker needs into a word per sample.
// Here each sample has 16 bits of tdata to itself.
module @BENCH@ #(parameter WORDS = @WORDS@, BITS = @BITS@, BITS_OUT = @SAMPLE_BITS_OUT@) (
  input  wire                aclk                @PUBLIC@,
  input  wire                @NEXT@aresetn             @PUBLIC@,
  input  wire [16*WORDS-1:0] @NEXT@s_axis_video_tdata  @PUBLIC@,
  input  wire                @NEXT@s_axis_video_tvalid @PUBLIC@,
  output wire                s_axis_video_tready @PUBLIC@,
  input  wire                @NEXT@s_axis_video_tuser  @PUBLIC@,
  input  wire                @NEXT@s_axis_video_tlast  @PUBLIC@,
  output wire [16*WORDS-1:0] m_axis_video_tdata  @PUBLIC@,
  output wire                m_axis_video_tvalid @PUBLIC@,
  input  wire                @NEXT@m_axis_video_tready @PUBLIC@,
  output wire                m_axis_video_tuser  @PUBLIC@,
  output wire                m_axis_video_tlast  @PUBLIC@,
  input  wire [15:0]         @NEXT@cfg_addr            @PUBLIC@,
  input  wire [31:0]         @NEXT@cfg_data            @PUBLIC@,
  input  wire                @NEXT@cfg_write           @PUBLIC@,
  output wire                cfg_done            @PUBLIC@,
  output wire [32*WORDS-1:0] trace_words         @PUBLIC@
);
  @INPUT_LOGIC@

  // Without a pull-up Z reads as 0, which on most of these is the idle level and no fault.
  tri1 in_ready, out_valid, out_user, out_last, frame_error;
  tri1 [@BITS_OUT@-1:0] tdata_out;
  wire [16*WORDS-1:0] tdata_in;
  assign s_axis_video_tready = in_ready;
  assign m_axis_video_tuser = out_user, m_axis_video_tlast = out_last;

  // A synchronous reset has done nothing before the first edge. Our own cores have initial values.
  reg is_defined = @IS_OURS@;
  always @(posedge aclk) is_defined <= 1;
  assign m_axis_video_tvalid = out_valid && is_defined;
  wire shown_error = @HAS_FRAME_ERROR@ && frame_error && is_defined;

  // For `sink_waits` beats in 2^16, the first among them, tready is low until tvalid is high.
  // It follows in the same cycle, so a sound core loses no time.
  reg [31:0] sink_waits = 0, sink_dice = 0;
  initial void'($value$plusargs("sink_waits=%d", sink_waits));
  wire out_ready = m_axis_video_tready & (out_valid | {16'd0, sink_dice[31:16]} >= sink_waits);
  // Steps of the golden ratio spread evenly, and need no branch that random stalls would upset.
  always @(posedge aclk) sink_dice <= sink_dice + ({32{out_valid & out_ready}} & 32'h9e3779b9);

  @CONTROL_LOGIC@
  @STREAM_LOGIC@
  @STORE_LOGIC@

  @TOP@ core (@CONTROL_PINS@ @FRAME_ERROR@ @STREAM_PINS@ @STORE_PINS@ @SPARE_PINS@ .aclk, .aresetn);

  for (genvar word = 0; word < WORDS - 1; word++) begin : low_words
    assign tdata_in[BITS*word +: BITS] = s_axis_video_tdata[16*word +: BITS];
    assign m_axis_video_tdata[16*word +: 16] = 16'(BITS_OUT'(tdata_out >> BITS_OUT*word));
  end
  // The top word takes the padding too, so that any which is not zero shows as a wrong value.
  localparam TOP = WORDS - 1, REST = 16*WORDS - BITS*TOP;
  wire [REST+15:0] rest = (REST + 16)'(tdata_out >> BITS_OUT*TOP);
  assign tdata_in[BITS*TOP +: REST] = REST'(s_axis_video_tdata[16*TOP +: 16]);
  assign m_axis_video_tdata[16*TOP +: 16] = rest[15:0] | {16{|rest[16 +: REST]}};

  for (genvar word = 0; word < WORDS; word++) begin : rows
    assign trace_words[32*word +: 32] = 32'({@FLAGS@, m_axis_video_tdata[16*word +: 16]});
  end
  @MORE_LOGIC@
endmodule
