"""Slows narrow frames, for stages that cannot take a line so soon after the one before."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.adders import at_most
from ..interface.timing import paced_cycles


class Pacer(wiring.Component):
    """Lets a frame with fewer beats in a line than `shortest_line` in at one per `paced_cycles`.

    Ports:
        width: The frame's width, in beats.
        go: The framer may start a beat. It follows `width` with a latency of 1 cycle.
    """

    def __init__(self, shortest_line: int, max_width: int) -> None:
        self._period = paced_cycles(shortest_line)
        self._longest_narrow = min(shortest_line - 1, max_width)
        super().__init__({"width": In(max_width.bit_length()), "go": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m, period = Module(), self._period
        is_narrow = Signal()
        was_narrow = Signal()
        m.d.comb += is_narrow.eq(at_most(self.width, self._longest_narrow))
        m.d.sync += was_narrow.eq(is_narrow)
        # It is held at 0 on wide frames, because a narrow one may have let a pixel in already.
        waited = Signal(range(period))
        is_due = waited == period - 1
        with m.If(was_narrow & ~is_due):
            m.d.sync += waited.eq(waited + 1)
        with m.Else():
            m.d.sync += waited.eq(0)
        m.d.sync += self.go.eq(~is_narrow | is_due)
        return m
