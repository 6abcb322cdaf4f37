"""Co-simulation of the exported Verilog against the golden models."""

from .cosim import cosimulate
from .exercise import verify_core
from .ranges import RangesResult, SignalRange, find_ranges
from .result import CosimResult, Failure
from .soaking.video import SoakResult, soak

__all__ = [
    "CosimResult",
    "Failure",
    "RangesResult",
    "SignalRange",
    "SoakResult",
    "cosimulate",
    "find_ranges",
    "soak",
    "verify_core",
]
