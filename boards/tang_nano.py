"""The pins of Sipeed's Tang Nano boards."""

from amaranth.build import Attrs, Clock, Connector, Pins, Resource
from amaranth.vendor import GowinPlatform
from amaranth_boards.resources import ButtonResources, LEDResources, UARTResource


def _oscillator(pin: str) -> Resource:
    return Resource("clk27", 0, Pins(pin, dir="i"), Clock(27e6))


class TangNano9k(GowinPlatform):
    """That of amaranth-boards has no headers, and takes its 1.8 V bank for one of 3.3 V."""

    part, family, default_clk = "GW1NR-LV9QN88PC6/I5", "GW1NR-9C", "clk27"
    resources = (
        _oscillator("52"),
        UARTResource(0, rx="18", tx="17", attrs=Attrs(PULL_MODE="UP")),
        *ButtonResources(pins="3 4", invert=True, attrs=Attrs(IO_TYPE="LVCMOS18", PULL_MODE="UP")),
        *LEDResources(pins="10 11 13 14 15 16", invert=True, attrs=Attrs(IO_TYPE="LVCMOS18")),
    )
    # Pins of 3.3 V that go to nothing else but the sockets for an LCD. Pin 35 is a clock input.
    connectors = (
        Connector("parallel_in", 0, "35 40 34 33 30 29 28 27 26 25 41"),
        Connector("parallel_out", 0, "42 51 53 54 55 56 57 48 49 31 32 77"),
    )


class TangNano20k(GowinPlatform):
    part, family, default_clk = "GW2AR-LV18QN88C8/I7", "GW2AR-18C", "clk27"
    resources = (
        _oscillator("4"),
        UARTResource(0, rx="70", tx="69", attrs=Attrs(PULL_MODE="UP")),
        *ButtonResources(pins="88 87", attrs=Attrs(PULL_MODE="DOWN")),
        *LEDResources(pins="15 16 17 18 19 20", invert=True),
    )
    # Too many of its header pins are shared with other chips to leave room for a parallel link.
    connectors = ()
