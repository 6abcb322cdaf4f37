"""The hardware of a `DatapathStage`."""

from .blocks import block_for
from .kernel import kernel

__all__ = ["block_for", "kernel"]
