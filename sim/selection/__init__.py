"""Which Verilog is simulated: a fresh export, or a user's own."""
