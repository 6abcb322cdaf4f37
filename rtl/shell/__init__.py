"""What surrounds the stages of every core: framer, register file and output FIFO."""
