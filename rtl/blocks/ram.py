"""The one kind of memory that cores use: a write port, and a read port with an output register."""

from collections.abc import Callable, Sequence

from amaranth import Module, Signal
from amaranth.lib.memory import Memory

RAM_LATENCY = 2


class Ram:
    """The ports of a RAM. Reading an address on the cycle that it is written gives any value.

    `read_enable` is high unless driven; low, it freezes both cycles of the read.
    """

    def __init__(self, name: str, width: int, depth: int) -> None:
        self.write_address = Signal(range(depth), name=f"{name}_write_address")
        self.write_data = Signal(width, name=f"{name}_write_data")
        self.write_enable = Signal(name=f"{name}_write_enable")
        self.read_address = Signal(range(depth), name=f"{name}_read_address")
        self.read_enable = Signal(name=f"{name}_read_enable", init=1)
        self.read_data = Signal(width, name=f"{name}_read_data", reset_less=True)


#: Takes the module, a name, the width, the depth and the initial words.
RamBuilder = Callable[[Module, str, int, int, Sequence[int]], Ram]


def inferred_ram(m: Module, name: str, width: int, depth: int, init: Sequence[int]) -> Ram:
    """Portable RAM, which every vendor's tools infer."""
    ram = Ram(name, width, depth)
    # no_rw_check spares Yosys from building logic for collisions whose result is never used.
    m.submodules[name] = memory = Memory(
        shape=width, depth=depth, init=init, attrs={"no_rw_check": 1}
    )
    write, read = memory.write_port(), memory.read_port()
    for port, role in ((write, "w"), (read, "r")):
        for pin in ("addr", "data", "en"):
            getattr(port, pin).name = f"{name}_{role}{pin}"
    m.d.comb += [
        write.addr.eq(ram.write_address),
        write.data.eq(ram.write_data),
        write.en.eq(ram.write_enable),
        read.addr.eq(ram.read_address),
        read.en.eq(ram.read_enable),
    ]
    with m.If(ram.read_enable):
        m.d.sync += ram.read_data.eq(read.data)
    return ram
