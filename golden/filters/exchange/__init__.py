"""Diffusion done pair by pair, so that it fits in a stream. The filter is our own."""

from .stage import Exchange

__all__ = ["Exchange"]
