"""The bits of the test bench's two vectors, and what each port of a design is joined to."""

from typing import Any

from .names import CLOCK, RESET, RESET_N
from .top import INPUT, OTHER, Port, Top
from .wiring import MOST_DATA_BITS, Wiring

#: The bench drives `drive`. A line of its stimulus has that in four fields, the lowest last.
FIELD_BITS, FIELDS = 16, 4
ADDRESS_AT, FLAGS_AT = 32, 48
DRIVEN = (
    *("in_valid", "in_first", "in_last", "in_hsync", "in_vsync"),
    *(RESET, RESET_N, "cfg_write", "is_resetting"),
)
#: Each line of the trace has these, from the left, and then the output's data.
SEEN = ("in_ready", "out_valid", "out_first", "out_last", "out_hsync", "out_vsync")
TRACED = ("is_resetting", "in_valid", "out_ready", *SEEN)

#: A bit of a port: "0" or "1", a net of the bench by its name, or a bit of `drive` by its number.
Source = str | int


def connections(top: Top, wiring: Wiring) -> dict[str, Any]:
    """For a bench's template. Ports go by their number, and bits from the least significant.

    `inputs` has the sources of each one's bits. `seen` and `data` have (port, bit), or a constant.
    """
    numbers = {port: number for number, port in enumerate(top.ports)}

    def bits_of(role: str) -> list[tuple[int, int]]:
        return [(numbers[pin.port], bit) for pin in wiring.roles.get(role, ()) for bit in pin.bits]

    inputs = (port for port in top.ports if port.direction == INPUT and port.kind != OTHER)
    return {
        "top": top,
        "inputs": {numbers[port]: _sources(port, wiring) for port in inputs},
        "seen": [next(iter(bits_of(role)), "1" if role == "in_ready" else "0") for role in SEEN],
        "data": bits_of("out_data"),
        "flag": {name: FLAGS_AT + at for at, name in enumerate(DRIVEN)},
        "has_out_ready": "out_ready" in wiring.roles,
    }


def _sources(port: Port, wiring: Wiring) -> list[Source]:
    sources: list[Source] = [str(wiring.ties.get(port, 0) >> bit & 1) for bit in range(port.width)]
    for role, pins in wiring.roles.items():
        for pin in (each for each in pins if each.port == port):
            for at, bit in enumerate(pin.bits[:MOST_DATA_BITS]):
                sources[bit] = _source(role, at)
    return sources


def _source(role: str, bit: int) -> Source:
    if role in (CLOCK, "out_ready"):
        return role
    if role in DRIVEN:
        return FLAGS_AT + DRIVEN.index(role)
    return ADDRESS_AT + bit if role == "cfg_addr" else bit
