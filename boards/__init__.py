"""Synthesis, board tops and the host link."""

from .catalogue import BOARDS
from .host.flash import flash
from .host.run import BoardResult, run_on_board
from .host.show import show_on_board
from .netlist import to_netlist
from .synthesis import SynthResult, synthesise

__all__ = [
    "BOARDS",
    "BoardResult",
    "SynthResult",
    "flash",
    "run_on_board",
    "show_on_board",
    "synthesise",
    "to_netlist",
]
