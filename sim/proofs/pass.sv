// Spliced into one whole pass between raster streams. It gets a frame of any words, and then its
// padding, with a line every PERIOD cycles.

localparam WIDTH = @WIDTH@, HEIGHT = @HEIGHT@, LINES = HEIGHT + @PADDING@, PERIOD = @PERIOD@;
localparam BITS = @BITS@;

reg [7:0] column = 0, line = 0;
always @(posedge aclk) begin
  column <= column == PERIOD - 1 ? 0 : column + 1;
  line <= line + (column == PERIOD - 1);
end
wire line_end = column == WIDTH - 1, padding = line >= HEIGHT;
always @* begin
  assume (valid == (column < WIDTH && line < LINES));
  assume (marks == {line_end && line == LINES - 1, padding, line == 0, line_end});
end

// The sums are too wide to wrap.
reg [BITS+7:0] sum_in = 0, sum_out = 0;
reg [BITS-1:0] low = -1, high = 0;
reg [7:0] count = 0;
reg changed = 0;
reg [BITS-1:0] first = 0;
always @(posedge aclk) begin
  if (valid && !padding) begin
    sum_in <= sum_in + word;
    if (word < low) low <= word;
    if (word > high) high <= word;
    if (line == 0 && column == 0) first <= word;
  end
  if (result_valid) begin
    sum_out <= sum_out + result;
    count <= count + 1;
    if (count == 0) changed <= result != first;
  end
end

always @* begin
  if (result_valid) assert (low <= result && result <= high && count < WIDTH * HEIGHT);
  if (count == WIDTH * HEIGHT) assert (sum_out == sum_in);
  cover (count == WIDTH * HEIGHT && changed);
end
