"""The usual reasons why someone's RTL differs from a model, and which of them explains a run."""

from .evidence import UNKNOWN, Cause, Evidence, error_map
from .finding import find_cause

__all__ = ["UNKNOWN", "Cause", "Evidence", "error_map", "find_cause"]
