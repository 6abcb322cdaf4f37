"""Gowin GW1N and GW2A. Yosys infers their RAMs and multipliers, so an export has no primitives."""

from amaranth import Mux, Value

from .delays import GOWIN_DELAYS
from .portable import Primitives


class Gowin(Primitives):
    delays = GOWIN_DELAYS
    # A flip-flop gets its input from the LUT beside it, and only three LUTs in four have one.
    long_delay = 12
    flip_flops_cost_luts = True
    ram_shapes = ((36, 512), *Primitives.ram_shapes)

    def masked(self, keep: Value, word: Value) -> Value:
        """Yosys turns this into the register's own reset, which saves a LUT a bit."""
        return Mux(keep, word, 0)
