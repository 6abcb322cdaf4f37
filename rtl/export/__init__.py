"""A core as a package of files: Verilog, datasheet, C header and test bench."""
