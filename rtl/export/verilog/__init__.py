"""From any Amaranth design to Verilog."""
