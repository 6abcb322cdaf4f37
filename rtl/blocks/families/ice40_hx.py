"""Lattice iCE40 HX and LP, which have no DSP blocks, so that every product is made of LUTs."""

from amaranth import Signal, Value

from .delays import ICE40_HX_DELAYS
from .ice40 import Ice40
from .portable import Primitives


class Ice40Hx(Ice40):
    delays = ICE40_HX_DELAYS

    def product(self, name: str, a: Value, b: Value, bits: int) -> Value:
        return Primitives.product(self, name, a, b, bits)

    def fast_product(self, name: str, a: Value, b: Value, bits: int) -> Value:
        """Each half of `b` has a multiplier of its own, and a spare cycle adds their products."""
        half = len(b) // 2
        if not 0 < half < bits:
            return Primitives.fast_product(self, name, a, b, bits)
        # The top half keeps the sign.
        halves = {"low": (b[:half], bits), "high": (b.shift_right(half), bits - half)}
        parts = []
        for label, (digit, most) in halves.items():
            whole = (a * digit).shape()
            part = self.product(f"{name}_{label}", a, digit, min(whole.width, most))
            parts.append(part.as_signed() if whole.signed else part)
        total, product = (Signal(bits, name=name + end, reset_less=True) for end in ("_sum", ""))
        self.m.d.sync += [total.eq(parts[0] + parts[1].shift_left(half)), product.eq(total)]
        return product
