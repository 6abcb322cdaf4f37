"""How slow a family's logic is."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Delays:
    """In nanoseconds, fitted to the slowest paths of cores that were placed and routed.

    Each includes the wire that leads to it, so they are well above a data sheet's.

    Attributes:
        register: From the clock to one flip-flop's output, and the setup of the next.
        lut: A LUT4.
        adder: Into a carry chain and out of it.
        carry: Each bit along a carry chain.
        fan_out: For each doubling of a bit's loads, beyond four.
        hard_block: The way to a RAM or DSP block, or back from it.
    """

    register: float
    lut: float
    adder: float
    carry: float
    fan_out: float
    hard_block: float


#: At speed grade 6.
ECP5_DELAYS = Delays(register=1.0, lut=1.2, adder=2.1, carry=0.035, fan_out=0.2, hard_block=2.5)
#: An UltraPlus, which is the slowest of its family.
ICE40_DELAYS = Delays(register=3.5, lut=3.4, adder=5.5, carry=0.35, fan_out=0.6, hard_block=6.0)
#: An LP. An HX is faster.
ICE40_HX_DELAYS = Delays(register=2.1, lut=2.0, adder=3.2, carry=0.2, fan_out=0.35, hard_block=3.8)
#: A GW1N at speed grade 6. A GW2A is faster.
GOWIN_DELAYS = Delays(register=2.2, lut=2.6, adder=4.4, carry=0.06, fan_out=0.45, hard_block=4.0)
