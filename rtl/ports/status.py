"""Counts what happens in a core, for the status words of AXI4-Lite."""

from functools import reduce
from itertools import pairwise
from operator import or_
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..design.status import FAULT_BITS, FAULTS
from ..stream.settings import fault_pulses

#: From a kind's turn until its total is on show.
_ADDING_CYCLES = 4


def fault_counts() -> wiring.Signature:
    """One `count` at a time. `whose` has a flag for each kind of fault, high while it is its."""
    return wiring.Signature({"count": Out(FAULT_BITS), "whose": Out(fault_pulses())})


class StatusCounters(wiring.Component):
    """A fault's count stops at its largest value, and stays until it is cleared.

    The totals go round a ring of registers, so that they share one adder and need no multiplexer.
    Each is shown once in a round, and has all that happened up to 6 cycles before.

    Ports:
        frame_done, faults: High for one cycle for each.
        clear: For each kind of fault, high to start its count again.
        frames_done, shown: The counts.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "frame_done": In(1),
                "faults": In(fault_pulses()),
                "clear": In(fault_pulses()),
                "frames_done": Out(32),
                "shown": Out(fault_counts()),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        frame_done = Signal()
        m.d.sync += frame_done.eq(self.frame_done)
        with m.If(frame_done):
            m.d.sync += self.frames_done.eq(self.frames_done + 1)

        turns = Signal(len(FAULTS) + _ADDING_CYCLES, init=1)
        m.d.sync += turns.eq(Cat(turns[len(FAULTS) - 1], turns))
        offers = []
        for name, turn, shown in zip(FAULTS, turns, turns[_ADDING_CYCLES:], strict=False):
            news = self._news_of(m, name, turn)
            offers.append(news & turn.replicate(len(news)))
            m.d.comb += getattr(self.shown.whose, name).eq(shown)
        offer = Signal(len(offers[0]), reset_less=True)
        m.d.sync += offer.eq(reduce(or_, offers))
        m.d.comb += self.shown.count.eq(_totals(m, offer[0], offer[1:]))
        return m

    def _news_of(self, m: Module, name: str, turn: Value) -> Value:
        """Since its last turn: whether it was cleared, and above that bit the faults after that."""
        clear = getattr(self.clear, name)
        seen, was_cleared = Signal(name=f"{name}_seen"), Signal(name=f"{name}_cleared", init=1)
        recent = Signal(range(len(FAULTS) + 1), name=f"recent_{name}")
        # Gates, since a carry chain takes more LUTs than so few bits do.
        carries = Cat(seen & recent[:bit].all() for bit in range(len(recent)))
        m.d.sync += [
            seen.eq(getattr(self.faults, name)),
            was_cleared.eq(clear | (was_cleared & ~turn)),
            recent.eq(Mux(clear | turn, seen, recent ^ carries)),
        ]
        return Cat(was_cleared, recent)


def _totals(m: Module, was_cleared: Value, recent: Value) -> Value:
    """The ring. A reset counts as a clearing, so it needs none itself."""
    kept, *waiting = (
        Signal(FAULT_BITS, name=f"ring{place}", reset_less=True) for place in range(len(FAULTS) - 2)
    )
    # A flip-flop's own set input can saturate it only if it also powers up set.
    total = Signal(FAULT_BITS, init=(1 << FAULT_BITS) - 1, reset_less=True)
    added, raised = (
        Signal(len(recent), name="added", reset_less=True),
        Signal(FAULT_BITS + 1, name="raised", reset_less=True),
    )
    m.d.sync += [
        kept.eq(Mux(was_cleared, 0, waiting[-1])),
        added.eq(recent),
        raised.eq(kept + added),
        total.eq(Mux(raised[-1], -1, raised)),
        *(later.eq(earlier) for earlier, later in pairwise([total, *waiting])),
    ]
    return total
