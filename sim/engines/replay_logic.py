"""Logic for the bench of a run that is played again, to look closer at its fault."""

from .. import trace

#: The cycle's number, at its rising edge and at the falling edge before.
CYCLE = f"($time / {trace.PERIOD_NS})"

#: Ends the run on the rising edge of `last_cycle`.
STOP = f"""
reg [63:0] last_cycle;
initial void'($value$plusargs("last_cycle=%d", last_cycle));
always @(posedge aclk) if ({CYCLE} == last_cycle) $finish;
"""

#: Dumps to `waves_path` from `first_cycle` on. A dump starts with the value of every signal.
DUMP = f"""
string waves_path;
reg [63:0] first_cycle;
task automatic start_dump;
  $dumpfile(waves_path);
  $dumpvars;
endtask
initial begin
  void'($value$plusargs("waves_path=%s", waves_path));
  void'($value$plusargs("first_cycle=%d", first_cycle));
  if (first_cycle == 0) start_dump();
end
always @(negedge aclk) if (first_cycle != 0 && {CYCLE} == first_cycle) start_dump();
"""
