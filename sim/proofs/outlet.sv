// Spliced into an export. Nothing is assumed: any stream, any settings, any stalls, any reset.
// FLYING is the number of pixels between the framer and the FIFO.

reg seen_edge = 0;
always @(posedge aclk) seen_edge <= 1;

wire writing = @WRITING@;
localparam ADDRESS_BITS = $bits(outlet_owed), DEPTH = 1 << ADDRESS_BITS;
wire [ADDRESS_BITS-1:0] unread =
    outlet_fifo_write_address + 1'b1 - outlet_fifo_read_address - writing;
wire [ADDRESS_BITS-1:0] fetched_from = outlet_fifo_read_address - 1'b1;
wire [ADDRESS_BITS-1:0] shown_from = outlet_fifo_read_address - outlet_fetched - 1'b1;

// Where the next word to be written, and the next to be delivered, must be if none is lost or
// repeated.
reg [ADDRESS_BITS-1:0] next_in = 1, next_out = 1;
always @(posedge aclk) begin
  next_in <= aresetn ? next_in + writing : 1;
  next_out <= aresetn ? next_out + (m_axis_video_tvalid && m_axis_video_tready) : 1;
end

always @(posedge aclk) begin
  // The handshake rules.
  if (seen_edge && !$past(aresetn)) assert (!m_axis_video_tvalid && !s_axis_video_tready);
  if (seen_edge && $past(aresetn && m_axis_video_tvalid && !m_axis_video_tready))
    assert (m_axis_video_tvalid &&
            $stable({m_axis_video_tdata, m_axis_video_tuser, m_axis_video_tlast}));

  // No overflow: every pixel inside is counted, and the count stays below the FIFO's depth.
  assert (32'(outlet_owed) == 32'(@FLYING@) + unread + outlet_fetched + outlet_valid + outlet_paid);
  assert (outlet_owed <= DEPTH - 4);
  assert (outlet_waiting == (unread != 0));

  // Words go in and come out in the same order, once each, and unchanged.
  if (writing) assert (outlet_fifo_write_address == next_in);
  assert (ADDRESS_BITS'(next_in - outlet_fifo_read_address) == unread);
  assert (ADDRESS_BITS'(next_out + outlet_valid + outlet_fetched) == outlet_fifo_read_address);
  if (outlet_fetched) assert (outlet_fifo_read_port_data == outlet_fifo[fetched_from]);
  if (m_axis_video_tvalid)
    assert ({m_axis_video_tlast, m_axis_video_tuser, m_axis_video_tdata[3:0]} ==
            outlet_fifo[shown_from]);

  // Back-pressure reaches the input, and then lets go.
  cover (seen_edge && !$past(outlet_room) && outlet_room && $past(aresetn));
end
