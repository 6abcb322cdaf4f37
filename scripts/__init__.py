"""The command line, reports, the demo and benchmarks."""
