// Spliced into an export. Nothing is assumed: any stream, any settings, any stalls, any reset.

reg seen_edge = 0;
always @(posedge aclk) seen_edge <= 1;

localparam ADDRESS_BITS = $bits(credits_in_flight), DEPTH = 1 << ADDRESS_BITS;
wire [31:0] in_stage = @IN_STAGE@;
wire writing = @WRITING@;
wire [ADDRESS_BITS-1:0] unread = output_fifo_write_address - output_fifo_read_address;
wire [ADDRESS_BITS-1:0] fetched_from = output_fifo_read_address - 1'b1;
wire [ADDRESS_BITS-1:0] shown_from = output_fifo_read_address - output_fetched - 1'b1;

// Where the next word to be written, and the next to be delivered, must be if none is lost or
// repeated.
reg [ADDRESS_BITS-1:0] next_in = 0, next_out = 0;
always @(posedge aclk) begin
  next_in <= aresetn ? next_in + writing : 0;
  next_out <= aresetn ? next_out + (m_axis_video_tvalid && m_axis_video_tready) : 0;
end

always @(posedge aclk) begin
  // The handshake rules.
  if (seen_edge && !$past(aresetn)) assert (!m_axis_video_tvalid && !s_axis_video_tready);
  if (seen_edge && $past(aresetn && m_axis_video_tvalid && !m_axis_video_tready))
    assert (m_axis_video_tvalid &&
            $stable({m_axis_video_tdata, m_axis_video_tuser, m_axis_video_tlast}));

  // No overflow: every pixel inside is counted, and the count stays below the FIFO's depth.
  assert (credits_in_flight ==
          in_stage + unread + output_fetched + m_axis_video_tvalid + credits_release);
  assert (credits_in_flight <= DEPTH - 4);
  assert (output_not_empty == (unread != 0));
  if (output_not_empty) assert (ADDRESS_BITS'(output_newest + 1) == output_fifo_write_address);

  // Words go in and come out in the same order, once each, and unchanged.
  assert (output_fifo_write_address == next_in);
  assert (ADDRESS_BITS'(next_out + m_axis_video_tvalid + output_fetched) ==
          output_fifo_read_address);
  if (output_fetched) assert (output_fifo_read_port_data == output_fifo[fetched_from]);
  if (m_axis_video_tvalid)
    assert ({m_axis_video_tlast, m_axis_video_tuser, m_axis_video_tdata[3:0]} ==
            output_fifo[shown_from]);

  // Back-pressure reaches the input, and then lets go.
  cover (seen_edge && !$past(credits_room) && credits_room && $past(aresetn));
end
