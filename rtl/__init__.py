"""The cores, as Amaranth components and as Verilog; and the parts to build a filter's from."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .design import Design
from .design.registers import RegisterMap
from .design.target import Target
from .design.timing import Timing
from .export.generate import generate, to_verilog
from .files.cache_status import CacheStatus, cache_status, clear_cache

if TYPE_CHECKING:
    from .blocks.adders import add_all
    from .blocks.divider import divide
    from .blocks.multiplier import multiply
    from .blocks.pipeline import Pipeline, Timed
    from .core import Core
    from .datapath.blocks import block_for
    from .stages.component import StageComponent
    from .stages.registry import component_for, kernel_for
    from .stages.window_component import KernelSettings
    from .stream.raster import Marks, RasterStream
    from .window.generator import WindowGenerator
    from .window.window import Window

# These bring in Amaranth, which most commands can start without.
_HOME_OF = {
    "Core": ".core",
    "KernelSettings": ".stages.window_component",
    "Marks": ".stream.raster",
    "Pipeline": ".blocks.pipeline",
    "RasterStream": ".stream.raster",
    "StageComponent": ".stages.component",
    "Timed": ".blocks.pipeline",
    "Window": ".window.window",
    "WindowGenerator": ".window.generator",
    "add_all": ".blocks.adders",
    "block_for": ".datapath.blocks",
    "component_for": ".stages.registry",
    "divide": ".blocks.divider",
    "kernel_for": ".stages.registry",
    "multiply": ".blocks.multiplier",
}

__all__ = [
    "CacheStatus",
    "Core",
    "Design",
    "KernelSettings",
    "Marks",
    "Pipeline",
    "RasterStream",
    "RegisterMap",
    "StageComponent",
    "Target",
    "Timed",
    "Timing",
    "Window",
    "WindowGenerator",
    "add_all",
    "block_for",
    "cache_status",
    "clear_cache",
    "component_for",
    "divide",
    "generate",
    "kernel_for",
    "multiply",
    "to_verilog",
]


def __getattr__(name: str) -> Any:
    if name in _HOME_OF:
        return getattr(import_module(_HOME_OF[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
