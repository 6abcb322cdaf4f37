"""What surrounds a core in an FPGA: clocks, reset, pins and links."""
