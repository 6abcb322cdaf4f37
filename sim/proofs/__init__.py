"""Formal proofs of the exported Verilog, with SymbiYosys and Yices."""

from .catalogue import PROOFS
from .runner import ProofResult, prove

__all__ = ["PROOFS", "ProofResult", "prove"]
