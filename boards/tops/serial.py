"""A UART (8 data bits, no parity, 1 stop bit) that carries SLIP packets."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ..protocol import END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE


class Receiver(wiring.Component):
    """Pulses `got_byte` for each byte of a packet, and `got_end` after it."""

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__(
            {"pin": In(1, init=1), "byte": Out(8), "got_byte": Out(1), "got_end": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        line = Signal(init=1)
        busy = Signal()
        whole = Signal()
        escaped = Signal()
        m.submodules.synchroniser = FFSynchronizer(self.pin, line, init=1)
        # The start bit is shifted in like the others, and marks the end on reaching the bottom.
        shift = Signal(9)
        timer = Signal(range(-1, self._divisor))
        m.d.sync += [timer.eq(timer - 1), whole.eq(0), self.got_byte.eq(0), self.got_end.eq(0)]
        with m.If(~busy):
            m.d.sync += [busy.eq(~line), timer.eq(self._divisor // 2 - 2), shift.eq(-1)]
        with m.Elif(timer[-1]):
            m.d.sync += timer.eq(self._divisor - 2)
            with m.If(~shift[0]):
                m.d.sync += [busy.eq(0), whole.eq(line)]
            with m.Elif(shift.all() & line):
                m.d.sync += busy.eq(0)  # a glitch, not a start bit
            with m.Else():
                m.d.sync += shift.eq(Cat(shift[1:], line))

        with m.If(whole):
            raw = shift[1:]
            m.d.sync += [
                escaped.eq(raw == ESCAPE),
                self.got_end.eq(raw == END),
                self.got_byte.eq((raw != END) & (raw != ESCAPE)),
                self.byte.eq(Mux(escaped, Mux(raw[0] == (ESCAPED_END & 1), END, ESCAPE), raw)),
            ]
        return m


class Transmitter(wiring.Component):
    """Takes `byte`, or the end of a packet, on a cycle with `send` and `idle` high."""

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__(
            {
                "byte": In(8),
                "is_end": In(1),
                "send": In(1),
                "idle": Out(1, init=1),
                "pin": Out(1, init=1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        byte = Signal(8)
        special = Signal()
        second = Signal()
        shift = Signal(10)
        timer = Signal(range(-1, self._divisor))
        bits_left = Signal(range(-1, 10))
        with m.FSM():
            with m.State("idle"), m.If(self.send):
                m.d.sync += [
                    self.idle.eq(0),
                    byte.eq(Mux(self.is_end, END, self.byte)),
                    special.eq(~self.is_end & ((self.byte == END) | (self.byte == ESCAPE))),
                ]
                m.next = "load"
            with m.State("load"):
                m.d.sync += [
                    shift.eq(Cat(0, Mux(special, ESCAPE, byte), 1)),
                    byte.eq(Mux(byte[0] == (END & 1), ESCAPED_END, ESCAPED_ESCAPE)),
                    second.eq(special),
                    special.eq(0),
                    bits_left.eq(9),
                    timer.eq(self._divisor - 2),
                ]
                m.next = "send"
            with m.State("send"):
                m.d.sync += [self.pin.eq(shift[0] | bits_left[-1]), timer.eq(timer - 1)]
                with m.If(timer[-1]):
                    m.d.sync += [
                        timer.eq(self._divisor - 2),
                        shift.eq(shift[1:]),
                        bits_left.eq(bits_left - 1),
                    ]
                with m.If(bits_left[-1] & second):
                    m.next = "load"
                with m.Elif(bits_left[-1]):
                    m.d.sync += self.idle.eq(1)
                    m.next = "idle"
        return m
