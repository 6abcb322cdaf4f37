"""What a core looks like from outside: its ports, registers and timing. No HDL is needed."""
