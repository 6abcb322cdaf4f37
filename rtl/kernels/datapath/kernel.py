"""The kernel of every `DatapathStage`."""

from ....golden.filters.datapath_stage import DatapathStage, graph
from ...blocks.pipeline import Pipeline, Timed
from ...stages.registry import kernel_for
from ...stages.window_component import KernelSettings
from ...window.window import Window
from .lowering import Lowering
from .schedule import ready_cycles


@kernel_for(DatapathStage)  # type: ignore[type-abstract]
def kernel(pipe: Pipeline, stage: DatapathStage, window: Window, settings: KernelSettings) -> Timed:
    ready_at = ready_cycles(graph(stage), type(pipe.primitives))  # type: ignore[arg-type]
    lowering = Lowering(pipe, graph(stage), window, settings, ready_at)
    settings._keep_for_tracing(lowering.words)
    return lowering.result
