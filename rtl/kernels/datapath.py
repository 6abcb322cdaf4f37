"""The kernel of every `DatapathStage`, and the hardware of its ranks."""

from ...golden.arithmetic.positions import offsets
from ...golden.datapath.blocks import Selection
from ...golden.filters.datapath_stage import DatapathStage, graph
from ...golden.frames import Size
from ..blocks.pipeline import Pipeline, Timed
from ..datapath.blocks import block_for
from ..datapath.schedule import ready_cycles
from ..datapath.window_lowering import WindowLowering
from ..stages.registry import kernel_for
from ..stages.window_component import KernelSettings
from ..window.selector import select_with_constants
from ..window.window import Window
from .median import median_of

_THREE_BY_THREE = Size(3, 3)


@kernel_for(DatapathStage)  # type: ignore[type-abstract]
def kernel(pipe: Pipeline, stage: DatapathStage, window: Window, settings: KernelSettings) -> Timed:
    steps = stage._steps_per_cycle
    ready_at = ready_cycles(graph(stage), type(pipe.primitives), steps, pipe.clock)  # type: ignore[arg-type]
    with pipe.merging(steps):
        lowering = WindowLowering(pipe, graph(stage), window, settings, ready_at)
    settings._keep_for_tracing(lowering.words)
    return lowering.result


@block_for(Selection)
def selection(pipe: Pipeline, block: Selection, window: Window) -> Timed:
    """For a plain 3x3 median, comparators are smaller than selection bit by bit."""
    if block == Selection(((1, tuple(offsets(_THREE_BY_THREE))),), _THREE_BY_THREE.area // 2):
        return median_of(pipe, window.middle(_THREE_BY_THREE))
    weights = {at: weight for weight, positions in block.groups for at in positions}
    return select_with_constants(pipe, window, weights, block.most_above)
