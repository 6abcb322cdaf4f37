"""Lattice iCE40, which has 8 DSP blocks at most, and small RAMs to spare."""

from amaranth import Cat, ClockSignal, Const, Instance, Signal, Value

from .portable import Primitives


class Ice40(Primitives):
    long_delay = 12
    flip_flops_cost_luts = True
    ram_shapes = ((16, 256), (8, 512), (4, 1024), (2, 2048))

    def product(self, name: str, a: Value, b: Value, bits: int) -> Value:
        """An instance, because `synth_ice40 -dsp` in Yosys 0.71 maps these products wrongly."""
        product = Signal(32, name=name)
        holds = ("AHOLD", "BHOLD", "IRSTTOP", "IRSTBOT")
        self.m.submodules[f"{name}_block"] = Instance(
            "SB_MAC16",
            p_A_REG=Const(1, 1),
            p_B_REG=Const(1, 1),
            p_PIPELINE_16x16_MULT_REG2=Const(1, 1),
            p_TOPOUTPUT_SELECT=Const(3, 2),
            p_BOTOUTPUT_SELECT=Const(3, 2),
            i_CLK=ClockSignal(),
            i_CE=1,
            i_A=Cat(a, Const(0, 16 - len(a))),
            i_B=Cat(b, Const(0, 16 - len(b))),
            **{f"i_{pin}": 0 for pin in holds},
            o_O=product,
        )
        return product[:bits]

    def square(self, name: str, value: Value) -> Value:
        """The squares of a byte fill just one block RAM."""
        if len(value) > 8:
            return super().square(name, value)
        levels = range(1 << len(value))
        table = self.ram(name, 2 * len(value), len(levels), [level**2 for level in levels])
        self.m.d.comb += table.read_address.eq(value)
        return table.read_data
