"""DVI 1.0's transmitter: its encoder, and an ECP5's serialisers."""

from typing import Any

from amaranth import Cat, ClockSignal, Const, Instance, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

#: By C1 and C0. Bit 0 is sent first.
_CONTROL_WORDS = (0b1101010100, 0b0010101011, 0b0101010100, 0b1010101011)
CLOCK_WORD = 0b0000011111
WORD_BITS = 10
#: A pin sends a bit on each edge of the serial clock.
SERIAL_RATIO = WORD_BITS // 2


class Encoder(wiring.Component):
    """One channel. A word has few transitions, and is inverted if that evens out the line."""

    def __init__(self) -> None:
        super().__init__({"de": In(1), "data": In(8), "control": In(2), "word": Out(WORD_BITS)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        ones = Signal(range(9))
        uses_xor = Signal()
        chain = [Signal(name=f"chain{bit}") for bit in range(8)]
        m.d.comb += [
            ones.eq(sum(self.data)),
            uses_xor.eq((ones < 4) | ((ones == 4) & self.data[0])),
            chain[0].eq(self.data[0]),
            *(chain[n].eq(chain[n - 1] ^ self.data[n] ^ ~uses_xor) for n in range(1, 8)),
        ]
        coded, used_xor, de, control = Signal(8), Signal(), Signal(), Signal(2)
        m.d.sync += [coded.eq(Cat(chain)), used_xor.eq(uses_xor)]
        m.d.sync += [de.eq(self.de), control.eq(self.control)]

        # Both count ones less zeros: of these eight bits, and of all sent since blanking.
        excess = Signal(signed(5))
        disparity = Signal(signed(6))
        inverts = Signal()
        is_free = (disparity == 0) | (excess == 0)
        m.d.comb += [
            excess.eq(2 * sum(coded) - 8),
            inverts.eq(Mux(is_free, ~used_xor, disparity[-1] == excess[-1])),
        ]
        with m.If(de):
            of_flags = 2 * (used_xor + inverts) - 2
            m.d.sync += [
                self.word.eq(Cat(Mux(inverts, ~coded, coded), used_xor, inverts)),
                disparity.eq(disparity + Mux(inverts, -excess, excess) + of_flags),
            ]
        with m.Else():
            words = Cat(Const(each, WORD_BITS) for each in _CONTROL_WORDS)
            m.d.sync += [self.word.eq(words.word_select(control, WORD_BITS)), disparity.eq(0)]
        return m


class Serialiser(wiring.Component):
    """Sends a word of each lane for each cycle of the domain "display", on the domain "serial".

    The serial clock is `SERIAL_RATIO` times as fast, at a phase that is fixed but unknown. So the
    moment to take the words is found once: two or three serial cycles after they change, which
    leaves more than a cycle to spare on each side.
    """

    def __init__(self, lanes: int) -> None:
        super().__init__({"words": In(WORD_BITS).array(lanes), "pins": Out(lanes)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        started = Signal()
        running = Signal()
        m.d.display += started.eq(1)
        m.submodules.started_crossing = FFSynchronizer(started, running, o_domain="serial")
        turn = Signal(SERIAL_RATIO, init=1, reset_less=True)
        m.d.serial += turn.eq(Mux(running, turn.rotate_left(1), 1))
        for lane, word in enumerate(self.words):
            bits = Signal(WORD_BITS, name=f"lane{lane}_bits", reset_less=True)
            m.d.serial += bits.eq(Mux(turn[0], word, bits[2:]))
            m.submodules[f"lane{lane}"] = Instance(
                "ODDRX1F",
                i_SCLK=ClockSignal("serial"),
                i_RST=0,
                i_D0=bits[0],
                i_D1=bits[1],
                o_Q=self.pins[lane],
            )
        return m
