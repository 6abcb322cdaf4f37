"""Gowin GW1N and GW2A. Yosys infers their RAMs and multipliers, so an export has no primitives."""

from amaranth import Mux, Value

from .portable import Primitives


class Gowin(Primitives):
    ram_shapes = ((36, 512), *Primitives.ram_shapes)

    def masked(self, keep: Value, word: Value) -> Value:
        """Yosys turns this into the register's own reset, which saves a LUT a bit."""
        return Mux(keep, word, 0)
