// Spliced into a block. `history` holds its recent inputs, newest first, each below a bit that says
// it is known. `steps` holds each step's quotient bit above its remainder, first step first.

localparam N = @DIVIDEND_BITS@, D = @DIVISOR_BITS@;
localparam WHOLE = @WHOLE_BITS@, FRACTION = @FRACTION_BITS@, Q = WHOLE + FRACTION;
wire [Q*(D+1)-1:0] steps = {@STEPS@};

// The claim is that dividend - result * divisor lies from 0 to below the divisor. Solvers stall on
// that product, so `left` takes it off one quotient bit at a time, and is checked at every step.
genvar s;
for (s = 0; s < Q; s = s + 1) begin : step
  localparam PLACE = Q - 1 - s;
  wire [N+D:0] seen = history >> (s + 1) * (N + D + 1);
  wire [N-1:0] dividend = seen[N-1:0];
  wire [D-1:0] divisor = seen[N+:D], remainder = steps[PLACE*(D+1)+:D];
  wire fits = steps[PLACE*(D+1)+D];
  wire in_range = seen[N+D] && dividend >> WHOLE < divisor;

  // Too wide to wrap unseen.
  reg [Q+D:0] left_before = 0;
  reg [Q-1:0] quotient_before = 0;
  wire [Q+D:0] scaled = dividend << FRACTION, part = divisor << PLACE;
  wire [Q+D:0] left = (s == 0 ? scaled : left_before) - (fits ? part : 0);
  wire [Q-1:0] quotient = quotient_before | fits << PLACE;
  if (s > 0)
    always @(posedge aclk) {left_before, quotient_before} <= {step[s-1].left, step[s-1].quotient};
  else
    always @(posedge aclk) quotient_before <= 0;

  always @* if (in_range) begin
    assert (remainder < divisor);
    assert (left == (remainder << PLACE | scaled & ~({Q+D+1{1'b1}} << PLACE)));
  end
end

always @* if (step[Q-1].in_range) begin
  assert (result == step[Q-1].quotient && step[Q-1].left < step[Q-1].divisor);
  cover (result > 2 && step[Q-1].divisor > 2 && step[Q-1].left != 0);
end
