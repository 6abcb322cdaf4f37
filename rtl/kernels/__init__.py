"""One module for each `Stage.kernel`, with a feed-forward function named `kernel`."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from ...golden.filters.base import Stage
from ..blocks.pipeline import Pipeline, Timed
from ..shell.settings import KernelSettings
from ..shell.window import Window

Kernel = Callable[[Pipeline, Any, Window, KernelSettings], Timed]


def kernel_of(stage: Stage) -> Kernel:
    return import_module(f"{__name__}.{stage.kernel}").kernel
