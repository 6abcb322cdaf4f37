"""The computer's side of a board: loading a bitstream, and the serial link."""
