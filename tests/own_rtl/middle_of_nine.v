// The median of nine samples, by counting how many lie below each.
`include "median_types.vh"

module middle_of_nine (
  input  wire [71:0]  samples,
  output reg  `SAMPLE middle
);
  integer candidate, other;
  reg [3:0] below;
  always @* begin
    middle = 0;
    for (candidate = 0; candidate < 9; candidate = candidate + 1) begin
      below = 0;
      // Ties are broken by position, so that exactly one sample has four below it.
      for (other = 0; other < 9; other = other + 1)
        if ({samples[8*other +: 8], other[3:0]} < {samples[8*candidate +: 8], candidate[3:0]})
          below = below + 1;
      if (below == 4) middle = samples[8*candidate +: 8];
    end
  end
endmodule
