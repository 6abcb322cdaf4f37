"""Lattice iCE40, which has 8 DSP blocks at most, and small RAMs to spare."""

from amaranth import ClockSignal, Const, Instance, Mux, Signal, Value

from ...design.target import HALF_RATE
from .delays import ICE40_DELAYS
from .portable import Primitives, extended


class Ice40(Primitives):
    long_delay = 12
    has_distributed_ram = False
    delays = ICE40_DELAYS
    flip_flops_cost_luts = True
    ram_shapes = ((16, 256), (8, 512), (4, 1024), (2, 2048))

    def product(self, name: str, a: Value, b: Value, bits: int) -> Value:
        return self._multiplier(name, f"{name}_block", a, b, Const(1))[:bits]

    def fast_product(self, name: str, a: Value, b: Value, bits: int) -> Value:
        """A block is rated for 50 MHz. Two take turns, so that each has two cycles to multiply."""
        turns = [Signal(name=f"{name}_turn{n}", init=n, reset_less=True) for n in range(2)]
        even, odd = (
            self._multiplier(f"{name}{n}", f"{name}{n}{HALF_RATE}", a, b, turn)
            for n, turn in enumerate(turns)
        )
        product = Signal(bits, name=name, reset_less=True)
        self.m.d.sync += [turn.eq(~turn) for turn in turns]
        self.m.d.sync += product.eq(Mux(turns[0], odd, even))
        return product

    def _multiplier(self, name: str, label: str, a: Value, b: Value, enable: Value) -> Value:
        """An instance, because `synth_ice40 -dsp` in Yosys 0.71 maps these products wrongly."""
        product = Signal(32, name=name)
        signed = [pin for pin, word in (("A", a), ("B", b)) if word.shape().signed]
        holds = ("AHOLD", "BHOLD", "IRSTTOP", "IRSTBOT")
        self.m.submodules[label] = Instance(
            "SB_MAC16",
            p_A_REG=Const(1, 1),
            p_B_REG=Const(1, 1),
            p_PIPELINE_16x16_MULT_REG2=Const(1, 1),
            p_TOPOUTPUT_SELECT=Const(3, 2),
            p_BOTOUTPUT_SELECT=Const(3, 2),
            i_CLK=ClockSignal(),
            i_CE=enable,
            i_A=extended(a, 16),
            i_B=extended(b, 16),
            **{f"p_{pin}_SIGNED": Const(1, 1) for pin in signed},
            **{f"i_{pin}": 0 for pin in holds},
            o_O=product,
        )
        return product

    def square(self, name: str, value: Value) -> Value:
        """The squares of a byte fill just one block RAM."""
        if len(value) > 8:
            return super().square(name, value)
        levels = [Const(word, value.shape()).value for word in range(1 << len(value))]
        table = self.ram(name, 2 * len(value), len(levels), [level**2 for level in levels])
        self.m.d.comb += table.read_address.eq(value)
        return table.read_data
