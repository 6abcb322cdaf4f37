"""Yosys and nextpnr: from Verilog to a netlist, figures and a bitstream."""
