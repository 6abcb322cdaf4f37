"""A board of your own: unspeckle synth median --plugin own_board.py --board my-board -o out"""

from amaranth.build import Clock, Connector, Pins, Resource
from amaranth.vendor import LatticeICE40Platform
from amaranth_boards.resources import LEDResources, UARTResource


class MyBoard(LatticeICE40Platform):
    device, package, default_clk = "iCE40HX8K", "CT256", "oscillator"
    resources = (
        Resource("oscillator", 0, Pins("J3", dir="i"), Clock(12e6)),
        UARTResource(0, rx="B10", tx="B12"),
        *LEDResources(pins="B5 B4"),
    )
    connectors = (
        # clock, line, frame, then the data from bit 0 up; the last output is `overrun`
        Connector("parallel_in", 0, "K9 A16 A15 B15 B13 B14 A11 A10 C9 A9 B9"),
        Connector("parallel_out", 0, "R15 P16 P15 N16 M15 M16 L16 K15 K16 K14 J14 G14"),
    )
