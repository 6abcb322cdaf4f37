"""One module per filter stage, named after it, each with a feed-forward `kernel` function."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from ...golden.filters.base import Stage
from ..blocks.pipeline import Pipeline, Timed
from ..shell.settings import KernelSettings
from ..shell.window import Window

Kernel = Callable[[Pipeline, Any, Window, KernelSettings], Timed]


def kernel_of(stage: Stage) -> Kernel:
    return import_module(f"{__name__}.{stage.name.replace('-', '_')}").kernel
