// Spliced into a block that has the logic of one pair for each of several passes. `then` is the
// input that led to `result`: the new word, the old word and whether they are paired. The rest of
// the input, which is the threshold, may change on any cycle.

localparam BITS = @BITS@, PASSES = @PASSES@;
wire [BITS-1:0] new_word = then[0+:BITS], old_word = then[BITS+:BITS];
wire paired = then[2*BITS];
wire [BITS-1:0] low = new_word < old_word ? new_word : old_word;
wire [BITS-1:0] high = new_word < old_word ? old_word : new_word;

genvar p;
for (p = 0; p < PASSES; p = p + 1) begin : pass
  wire [BITS-1:0] new_after = result[2*p*BITS+:BITS], old_after = result[(2*p+1)*BITS+:BITS];
  always @* if (known) begin
    assert (low <= new_after && new_after <= high);
    assert (low <= old_after && old_after <= high);
    assert ({1'b0, new_after} + old_after == {1'b0, new_word} + old_word);
    if (!paired) assert (new_after == new_word);
    cover (new_after + 2 < new_word && old_word > 0);
  end
end
