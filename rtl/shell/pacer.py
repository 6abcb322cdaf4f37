"""Slows narrow frames, for stages that cannot take a line so soon after the one before."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.adders import at_most
from ..design.timing import Timing


class Pacer(wiring.Component):
    """Lets a frame that is too narrow for `timing` in at one beat per `timing.cycles_per_beat`.

    Its outputs follow `width` with a latency of 1 cycle.

    Ports:
        width: The frame's width, in beats.
        was_narrow: The frame is such a one.
        go: The framer may start a beat.
    """

    def __init__(self, timing: Timing, max_beats: int) -> None:
        self._period = timing.cycles_per_beat(1)
        self._longest_narrow = min(timing.shortest_line - 1, max_beats)
        super().__init__({"width": In(max_beats.bit_length()), "was_narrow": Out(1), "go": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m, period = Module(), self._period
        is_narrow = Signal()
        m.d.comb += is_narrow.eq(at_most(self.width, self._longest_narrow))
        m.d.sync += self.was_narrow.eq(is_narrow)
        # It is held at 0 on wide frames, because a narrow one may have let a pixel in already.
        waited = Signal(range(period))
        is_due = waited == period - 1
        with m.If(self.was_narrow & ~is_due):
            m.d.sync += waited.eq(waited + 1)
        with m.Else():
            m.d.sync += waited.eq(0)
        m.d.sync += self.go.eq(~is_narrow | is_due)
        return m
