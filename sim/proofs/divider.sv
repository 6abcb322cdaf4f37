// Spliced into a block. `then` is its input as it was one latency ago, and `known` says that it is.

wire [63:0] dividend = then[@DIVIDEND_BITS@-1:0], divisor = then >> @DIVIDEND_BITS@;
wire in_range = divisor != 0 && dividend >> @WHOLE_BITS@ < divisor;
wire [@PRODUCT_BITS@-1:0] scaled = dividend << @FRACTION_BITS@, product = result * divisor;

always @(posedge aclk) if (known && in_range) begin
  assert (product <= scaled && scaled - product < divisor);
  cover (result > 2 && divisor > 2 && product != scaled);
end
