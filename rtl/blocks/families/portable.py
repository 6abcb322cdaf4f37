"""The hard blocks that cores use, in the portable form that every vendor's tools infer."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib.memory import Memory

from .delays import ECP5_DELAYS
from .memories import NO_RW_CHECK, SCRATCH

RAM_LATENCY = MULTIPLIER_LATENCY = 2
FAST_MULTIPLIER_LATENCY = 4
#: The unsigned operand width that a DSP block of any family takes whole.
MULTIPLIER_BITS = 16


def extended(word: Value, bits: int) -> Value:
    """`word` in so many bits, with its sign if it has one."""
    spare = bits - len(word)
    return Cat(word, word[-1].replicate(spare) if word.shape().signed else Const(0, spare))


class Ram:
    """A write port, and a read port with an output register.

    Reading an address on the cycle that it is written gives any value. `read_enable` is high
    unless driven; low, it freezes both cycles of the read.

    Attributes:
        early_data: `read_data` a cycle sooner, unless the output register is inside the block.
    """

    def __init__(self, name: str, width: int, depth: int) -> None:
        self.write_address = Signal(range(depth), name=f"{name}_write_address")
        self.write_data = Signal(width, name=f"{name}_write_data")
        self.write_enable = Signal(name=f"{name}_write_enable")
        self.read_address = Signal(range(depth), name=f"{name}_read_address")
        self.read_enable = Signal(name=f"{name}_read_enable", init=1)
        self.read_data = Signal(width, name=f"{name}_read_data", reset_less=True)
        self.early_data: Value | None = None


class DistributedMemory(Memory):
    """One of so few words that synthesis makes it of LUTs, and not of RAM blocks."""


class Primitives:
    """A family's subclass may build them differently, but keeps their latency."""

    #: Words that must wait this many cycles do so in a RAM, not in flip-flops.
    long_delay = 36
    #: Whether LUTs can serve as small RAMs.
    has_distributed_ram = True
    #: Few parts that are sold today are slower than an ECP5, so it stands in for an unknown one.
    delays = ECP5_DELAYS
    #: Whether a flip-flop on its own takes up a LUT, so that a counter is cheaper than a delay.
    flip_flops_cost_luts = False
    #: The (bits, words) that one RAM block can be set to. Most vendors' hold 18 kbit.
    ram_shapes: tuple[tuple[int, int], ...] = (
        (18, 1024),
        (9, 2048),
        (4, 4096),
        (2, 8192),
        (1, 16384),
    )

    def __init__(self, m: Module) -> None:
        self.m = m

    def ram(
        self, name: str, width: int, depth: int, init: Sequence[int] = (), *, reader: str = "sync"
    ) -> Ram:
        """`init` gives the power-up contents. Without it, a word must be written before use.

        `reader` is the clock domain of the read port.
        """
        m, ram = self.m, Ram(name, width, depth)
        attributes = {NO_RW_CHECK: 1} if len(init) else {NO_RW_CHECK: 1, SCRATCH: 1}
        m.submodules[name] = memory = Memory(shape=width, depth=depth, init=init, attrs=attributes)
        write, read = memory.write_port(), memory.read_port(domain=reader)
        for port, role in ((write, "write"), (read, "read")):
            for pin in ("addr", "data", "en"):
                getattr(port, pin).name = f"{name}_{role}_port_{pin}"
        m.d.comb += [
            write.addr.eq(ram.write_address),
            write.data.eq(ram.write_data),
            write.en.eq(ram.write_enable),
            read.addr.eq(ram.read_address),
            read.en.eq(ram.read_enable),
        ]
        with m.If(ram.read_enable):
            m.d[reader] += ram.read_data.eq(read.data)
        ram.early_data = read.data
        return ram

    def product(self, name: str, a: Value, b: Value, bits: int) -> Value:
        """The low `bits` of `a * b`, with registers on both sides for a DSP block to absorb."""
        left, right, product = (
            Signal(shape, name=name + suffix, reset_less=True)
            for shape, suffix in ((a.shape(), "_a"), (b.shape(), "_b"), (bits, ""))
        )
        self.m.d.sync += [left.eq(a), right.eq(b), product.eq(left * right)]
        return product

    def fast_product(self, name: str, a: Value, b: Value, bits: int) -> Value:
        """As `product`, but two cycles later, so that a DSP block never limits the clock."""
        left, right, product = (
            Signal(shape, name=name + suffix, reset_less=True)
            for shape, suffix in ((a.shape(), "_left"), (b.shape(), "_right"), (bits, "_result"))
        )
        made = self.product(name, left, right, bits)
        self.m.d.sync += [left.eq(a), right.eq(b), product.eq(made)]
        return product

    def square(self, name: str, value: Value) -> Value:
        """`value * value`, as late as a product."""
        return self.product(name, value, value, 2 * len(value))

    def masked(self, keep: Value, word: Value) -> Value:
        """`word` or 0, on its way into a register."""
        return word & keep.replicate(len(word))
