"""The hardware of the block `Flow`."""

from operator import add

from amaranth import Const, Mux, Value

from ....golden.filters.steered.network import Flow
from ...blocks.adders import add_all, limits_of
from ...blocks.multiplier import multiply
from ...blocks.pipeline import Pipeline, Timed
from ...datapath.blocks import block_for


@block_for(Flow)
def flow(pipe: Pipeline, block: Flow, is_due: Timed, *operands: Timed | Value) -> Timed:
    """Each multiplier takes one pair when the block is due, and another on the cycle after."""

    def in_turn(name: str, words: tuple[Timed | Value, ...]) -> Timed:
        """They share a register as soon as both are ready, so that only one word has to wait."""
        cycle = max((pipe.settled(w, 1).cycle for w in words if isinstance(w, Timed)), default=0)
        first, second, *_ = (
            pipe.at(word, cycle + turn) if isinstance(word, Timed) else word
            for turn, word in enumerate((*words, Const(0)))
        )
        return pipe.delayed(Timed(Mux(pipe.at(is_due, cycle), first, second), name, cycle))

    gates, differences = operands[::2], operands[1::2]
    products = [
        multiply(
            pipe, "part", in_turn("gate", gates[n : n + 2]), in_turn("step", differences[n : n + 2])
        )
        for n in range(0, len(gates), 2)
    ]
    first = add_all(pipe, "half", products, sum(limits_of(each)[1] for each in products))
    return pipe.register("total", add, first, Timed(first.value, first.name, first.cycle + 1))
