"""Which hardware belongs to which golden stage. A subclass has its parent's by default."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from ...golden.filters.stage import Stage, WindowStage
from ...golden.support.errors import InputError, place_of
from ..design.target import Target
from ..design.timing import Timing
from .component import StageComponent
from .window_component import Kernel, WindowComponent

Builder = Callable[[Any, Target], StageComponent]
_Decorated = TypeVar("_Decorated", bound=Builder)

_BUILDERS: dict[type[Stage], Builder] = {}


def component_for(kind: type[Stage]) -> Callable[[_Decorated], _Decorated]:
    """Decorate a subclass of `StageComponent`, to make it the hardware of the stages of `kind`.

    It is built as `component(stage, target)`. Subclasses of `kind` get it too, unless given theirs.
    """

    def register(builder: _Decorated) -> _Decorated:
        _register(kind, builder, builder.__module__)
        return builder

    return register


def kernel_for(kind: type[WindowStage]) -> Callable[[Kernel], Kernel]:
    """Decorate a function, to make it the hardware of the window stages of `kind`.

    It is called as `kernel(pipe, stage, window, settings)`, with a `Pipeline`, the golden stage,
    its `Window` and its `KernelSettings`. It describes the logic for one pixel, with no feedback,
    and returns the output sample as a `Timed` value.
    """

    def register(kernel: Kernel) -> Kernel:
        _register(kind, partial(WindowComponent, kernel=kernel), kernel.__module__)
        return kernel

    return register


def _register(kind: type[Stage], builder: Builder, module: str) -> None:
    # Exports of the built-in stages are cached by this package's source alone.
    takes_over = kind.__module__.startswith("unspeckle.") and not module.startswith("unspeckle.")
    if takes_over or kind in _BUILDERS:
        raise InputError(f"{kind.__name__} has hardware already; give yours to a subclass of it")
    _BUILDERS[kind] = builder


def component_of(stage: Stage, target: Target) -> StageComponent:
    """Build the hardware of `stage`."""
    builder = next((_BUILDERS[kind] for kind in type(stage).__mro__ if kind in _BUILDERS), None)
    if builder is None:
        raise InputError(
            f"{place_of(type(stage))}: {stage.name} has no hardware; "
            "give it some with unspeckle.rtl.kernel_for or component_for"
        )
    component = builder(stage, target)
    if not isinstance(getattr(component, "latency", None), Timing):
        raise InputError(f"{place_of(builder)}: set the component's latency to a Timing")
    return component
