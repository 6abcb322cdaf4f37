"""The hybrid median: Loizou and Pattichis (2015), section 4.6."""

from ...golden.arithmetic.positions import offsets
from ...golden.filters.hybrid_median import HybridMedian
from ..blocks.pipeline import Pipeline, Timed
from ..stages.registry import kernel_for
from ..stages.window_component import KernelSettings
from ..window.selector import majority, select
from ..window.window import Window


@kernel_for(HybridMedian)
def kernel(pipe: Pipeline, median: HybridMedian, window: Window, settings: KernelSettings) -> Timed:
    """One selector, not four: the output reaches a level just when two of the medians do."""
    positions = offsets(median.footprint)

    def vote(bits: Timed) -> Timed:
        bits = pipe.buffered(bits)
        verdicts = [
            majority(pipe, pipe.join("shape", [bits[positions.index(at)] for at in shape]))
            for shape in median.shapes
        ]
        return pipe.wire("two_of_three", lambda a, b, c: (a & b) | (c & (a | b)), *verdicts)

    return select(pipe, window, positions, vote)
