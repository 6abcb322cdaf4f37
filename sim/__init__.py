"""Co-simulation of the exported Verilog against the golden models."""

from .cosim import cosimulate
from .result import CosimResult, Failure

__all__ = ["CosimResult", "Failure", "cosimulate"]
