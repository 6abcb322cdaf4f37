"""Counts what happens in a core, for the status words of AXI4-Lite."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..design.adapters import PLAIN
from ..design.status import FAULT_BITS, FAULTS, core_status, identity
from ..stream.settings import fault_pulses, status_ports


class StatusCounters(wiring.Component):
    """A fault's count stops at its largest value, and stays until it is cleared.

    Its latency is 2 cycles.

    Ports:
        frame_done, faults: High for one cycle for each.
        clear: For each kind of fault, high to start its count again.
        words: The status words.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "frame_done": In(1),
                "faults": In(fault_pulses()),
                "clear": In(fault_pulses()),
                "words": Out(status_ports(entry.word for entry in core_status(PLAIN))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, words = Module(), self.words
        m.d.comb += words.identity.eq(identity())
        frame_done = Signal()
        m.d.sync += frame_done.eq(self.frame_done)
        with m.If(frame_done):
            m.d.sync += words.frames_done.eq(words.frames_done + 1)

        for name in FAULTS:
            # The top bit says that it has overflowed, with no need to compare the others.
            count, seen = Signal(FAULT_BITS + 1, name=name), Signal(name=f"{name}_seen")
            m.d.sync += seen.eq(getattr(self.faults, name))
            with m.If(getattr(self.clear, name)):
                m.d.sync += count.eq(seen)
            with m.Elif(seen & ~count[-1]):
                m.d.sync += count.eq(count + 1)
            m.d.comb += getattr(words, name).eq(count | count[-1].replicate(FAULT_BITS))
        return m
