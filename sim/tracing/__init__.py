"""From a wrong pixel back to the first wrong signal of a datapath."""
