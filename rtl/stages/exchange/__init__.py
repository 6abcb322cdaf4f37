"""The hardware of `exchange`: a cascade of passes, each with a line memory of its own."""

from .cascade import ExchangeComponent

__all__ = ["ExchangeComponent"]
