"""The hardware of a datapath: one walk over its graph, which builds it into a pipeline."""
