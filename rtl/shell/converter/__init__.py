"""The hardware of `scan-convert`. It takes the place of a core's output FIFO."""
