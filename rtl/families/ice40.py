"""Lattice iCE40, which has 8 DSP blocks at most, and small RAMs to spare."""

from amaranth import Value

from ..blocks.primitives import Primitives


class Ice40(Primitives):
    long_delay = 12

    def square(self, name: str, value: Value) -> Value:
        """The squares of a byte fill just one block RAM."""
        if len(value) > 8:
            return super().square(name, value)
        levels = range(1 << len(value))
        table = self.ram(name, 2 * len(value), len(levels), [level**2 for level in levels])
        self.m.d.comb += table.read_address.eq(value)
        return table.read_data
