"""Pipelined building blocks that any kernel may use."""
