"""The selector of the adaptive weighted median."""

from ...golden.filters.awmf import RingMedian
from ..blocks.pipeline import Pipeline, Timed
from ..blocks.weighted_vote import weighted_vote
from ..datapath.blocks import block_for
from ..window.selector import select
from ..window.window import Window


@block_for(RingMedian)
def ring_median(pipe: Pipeline, block: RingMedian, window: Window, *weights: Timed) -> Timed:
    groups = [(w, len(ring.positions)) for w, ring in zip(weights, block.rings, strict=True)]

    def vote(bits: Timed) -> Timed:
        return weighted_vote(pipe, bits, block.centre_weight, groups, lean=block.lean)

    positions = [(0, 0), *(at for ring in block.rings for at in ring.positions)]
    # A vote needs its weights only a cycle after its samples.
    start = max(weight.cycle for weight in weights) - 1
    # A lean vote places its own few registers.
    with pipe.merging(1):
        return select(pipe, window, positions, vote, start)
