"""Lattice ECP5, with the registers inside its RAMs and multipliers that Yosys does not infer.

Without them, either block caps a design near 150 MHz or below at speed grade 6.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from amaranth import Cat, ClockSignal, Const, Instance, Mux, Signal, Value

from .memories import MemorySize
from .portable import Primitives, Ram, extended

#: A RAM block's word widths, each with the address pins that lie below a word's address.
_SHAPES = ((18, 4), (9, 3), (4, 2), (2, 1), (1, 0))
_ADDRESS_PINS = 14


class RamBlock(Instance):
    """A DP16KD. The first block of each memory knows the size of the whole."""

    def __init__(self, first_of: MemorySize | None, **connections: Any) -> None:
        super().__init__("DP16KD", **connections)
        self.first_of = first_of


class Ecp5(Primitives):
    def ram(
        self, name: str, width: int, depth: int, init: Sequence[int] = (), *, reader: str = "sync"
    ) -> Ram:
        """Port A writes and port B reads. Wide words are split over blocks side by side."""
        shapes = [(bits, low) for bits, low in _SHAPES if (depth << low) <= (1 << _ADDRESS_PINS)]
        if not shapes:
            return super().ram(name, width, depth, init, reader=reader)
        bits, low = shapes[0]
        ram = Ram(name, width, depth)
        # In 18-bit mode, the write address's two lowest pins enable the bytes.
        write_address = Cat(Const(0b11 if bits == 18 else 0, low), ram.write_address)

        for block, start in enumerate(range(0, width, bits)):
            data = Signal(min(bits, width - start), name=f"{name}_block{block}_data")
            self.m.d.comb += ram.read_data[start : start + bits].eq(data)
            self.m.submodules[f"{name}_block{block}"] = RamBlock(
                MemorySize(name, width, depth) if block == 0 else None,
                p_DATA_WIDTH_A=bits,
                p_DATA_WIDTH_B=bits,
                p_REGMODE_B="OUTREG",
                **_contents([(word >> start) & ((1 << bits) - 1) for word in init], bits),
                **_pins("i_ADA", write_address, _ADDRESS_PINS),
                **_pins("i_ADB", Cat(Const(0, low), ram.read_address), _ADDRESS_PINS),
                **_pins("i_DIA", ram.write_data[start : start + bits], 18),
                **_pins("i_CSA", Const(0), 3),
                **_pins("i_CSB", Const(0), 3),
                **{f"o_DOB{pin}": bit for pin, bit in enumerate(data)},
                i_CLKA=ClockSignal(),
                i_CEA=1,
                i_OCEA=1,
                i_WEA=ram.write_enable,
                i_RSTA=0,
                i_CLKB=ClockSignal(reader),
                i_CEB=ram.read_enable,
                i_OCEB=ram.read_enable,
                i_WEB=0,
                i_RSTB=0,
            )
        return ram

    def product(self, name: str, a: Value, b: Value, bits: int) -> Value:
        product = Signal(bits, name=name)
        self.m.submodules[f"{name}_block"] = Instance(
            "MULT18X18D",
            p_REG_INPUTA_CLK="CLK0",
            p_REG_INPUTB_CLK="CLK0",
            p_REG_OUTPUT_CLK="CLK0",
            **_pins("i_A", extended(a, 18), 18),
            **_pins("i_B", extended(b, 18), 18),
            **_pins("i_C", Const(0), 18),
            **{f"o_P{pin}": bit for pin, bit in enumerate(product)},
            i_SIGNEDA=int(a.shape().signed),
            i_SIGNEDB=int(b.shape().signed),
            **{f"i_{pin}": 0 for pin in ("SOURCEA", "SOURCEB", "RST0")},
            i_CLK0=ClockSignal(),
            i_CE0=1,
        )
        return product

    def masked(self, keep: Value, word: Value) -> Value:
        """Yosys turns this into the register's own reset, which saves a LUT a bit."""
        return Mux(keep, word, 0)


def _pins(bus: str, value: Value, count: int) -> dict[str, Any]:
    return {f"{bus}{pin}": value[pin] if pin < len(value) else 0 for pin in range(count)}


def _contents(words: Sequence[int], bits: int) -> dict[str, str]:
    """The INITVAL parameters that hold `words`, as the strings that Lattice's models take.

    Each has 16 rows of 18 bits, in fields of 20. Narrow words skip each byte's ninth bit.
    """
    chunks: dict[int, int] = defaultdict(int)
    for index, word in enumerate(words):
        row, column = divmod(index * bits, 18 if bits >= 9 else 16)
        if bits < 9 and column >= 8:
            column += 1
        chunks[row // 16] |= word << (20 * (row % 16) + column)
    return {f"p_INITVAL_{number:02X}": f"0x{chunk:080X}" for number, chunk in chunks.items()}
