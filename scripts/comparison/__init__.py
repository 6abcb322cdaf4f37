"""Scoring filters on one input, beside what their cores cost."""

from .comparing import compare
from .result import Comparison

__all__ = ["Comparison", "compare"]
