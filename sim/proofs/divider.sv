// Spliced into a block. `then` is its input as it was one latency ago, and `known` says that it is.

wire [63:0] dividend = then[@DIVIDEND_BITS@-1:0], divisor = then >> @DIVIDEND_BITS@;
wire in_range = divisor != 0 && dividend >> @WHOLE_BITS@ < divisor;

// dividend - result * divisor, too wide to wrap. Solvers stall on a product, so it is taken off a
// bit at a time.
reg [@PRODUCT_BITS@:0] left;
integer place;
always @* begin
  left = dividend << @FRACTION_BITS@;
  for (place = @WHOLE_BITS@ + @FRACTION_BITS@ - 1; place >= 0; place = place - 1)
    if (result[place]) left = left - (divisor << place);
end

always @(posedge aclk) if (known && in_range) begin
  assert (left < divisor);
  cover (result > 2 && divisor > 2 && left != 0);
end
