// Spliced into a block. `then` is its input as it was one latency ago, and `known` says that it is.
// The result must be the smallest level with at least half of the weight at or below it.

localparam BITS = @BITS@, COUNT = @COUNT@;
wire [8*COUNT-1:0] weights = {@WEIGHTS@};
reg [@SUM_BITS@-1:0] below, up_to, total;
integer n;

always @* begin
  {below, up_to, total} = 0;
  for (n = 0; n < COUNT; n = n + 1) begin
    total = total + weights[8*n +: 8];
    if (then[BITS*n +: BITS] < result) below = below + weights[8*n +: 8];
    if (then[BITS*n +: BITS] <= result) up_to = up_to + weights[8*n +: 8];
  end
end

always @(posedge aclk) if (known && @LEGAL@) begin
  assert ({below, 1'b0} < total && {up_to, 1'b0} >= total);
  cover (below != 0 && up_to != total && result != then[BITS-1:0]);
end
