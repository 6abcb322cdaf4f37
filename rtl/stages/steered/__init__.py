"""The hardware of `steered`. Importing this registers it."""

from .component import SteeredComponent

__all__ = ["SteeredComponent"]
