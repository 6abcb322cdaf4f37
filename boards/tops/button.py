"""A push button."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

DEBOUNCE_MICROSECONDS = 5000


class Button(wiring.Component):
    """Toggles `presses` once for each press. Looking only now and then is the debouncing.

    The period is rounded down to a power of two.
    """

    def __init__(self, cycles_between_looks: int) -> None:
        self._period = cycles_between_looks
        super().__init__({"down": In(1), "presses": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        down = Signal()
        seen = Signal(2)
        timer = Signal(self._period.bit_length())
        m.submodules.synchroniser = FFSynchronizer(self.down, down)
        m.d.sync += timer.eq(timer[:-1] + 1)
        with m.If(timer[-1]):
            m.d.sync += seen.eq(Cat(down, seen))
            m.d.sync += self.presses.eq(self.presses ^ (down & (seen == 0b01)))
        return m
