"""Pipelined arithmetic, which knows nothing of windows or streams."""
