"""Synthesis, board tops and the host link."""
