"""Co-simulation of the exported Verilog against the golden models."""

from .cosim import cosimulate
from .exercise import verify_core
from .result import CosimResult, Failure
from .soaking.video import SoakResult, soak

__all__ = ["CosimResult", "Failure", "SoakResult", "cosimulate", "soak", "verify_core"]
