"""Stages as components: what they share, and the built-in ones that are no function of a window."""
