"""The cores, as Amaranth components and as Verilog."""

from typing import TYPE_CHECKING, Any

from .export.generate import generate, to_verilog
from .registers import RegisterMap
from .timing import Timing

if TYPE_CHECKING:
    from .core import Core

__all__ = ["Core", "RegisterMap", "Timing", "generate", "to_verilog"]


def __getattr__(name: str) -> Any:
    # Core brings in Amaranth, which most commands can start without.
    if name == "Core":
        from .core import Core

        return Core
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
