"""Which FPGA an export is tuned for. Behaviour and timing are the same for all."""

from importlib import import_module
from typing import Any

from ...design.target import PORTABLE, check_family

_PRIMITIVES = {
    PORTABLE: (".portable", "Primitives"),
    "ecp5": (".ecp5", "Ecp5"),
    "ice40": (".ice40", "Ice40"),
    "ice40-hx": (".ice40_hx", "Ice40Hx"),
    "gowin": (".gowin", "Gowin"),
}


def primitives_of(family: str) -> Any:
    """The family's subclass of `Primitives`. Importing it brings in Amaranth."""
    check_family(family)
    module, name = _PRIMITIVES[family]
    return getattr(import_module(module, __name__), name)
