"""From a core to one readable Verilog file."""
