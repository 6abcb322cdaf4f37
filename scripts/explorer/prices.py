"""One figure for a core's size, so that LUTs can be traded against RAM and DSP blocks."""

from dataclasses import dataclass

from ...boards.catalogue import find_board

#: A LUT4 holds 16 bits, and a 16 by 16 multiplier takes one for each bit of each partial product.
_BITS_IN_A_LUT, _LUTS_IN_A_MULTIPLIER = 16, 16 * 16


@dataclass(frozen=True)
class Prices:
    """What each resource counts for, in LUTs."""

    bram: float
    ram_bit: float
    dsp: float

    @classmethod
    def on(cls, board: str | None) -> "Prices":
        """A block is worth the same share of a part's LUTs as it is of the part's blocks.

        With no board, memories and multipliers count as if they were made of LUTs. So do
        multipliers on a part without DSP blocks.
        """
        if board is None:
            return cls(bram=0, ram_bit=1 / _BITS_IN_A_LUT, dsp=_LUTS_IN_A_MULTIPLIER)
        capacity = find_board(board).capacity
        luts = capacity["luts"]
        dsp = luts / capacity["dsps"] if capacity["dsps"] else _LUTS_IN_A_MULTIPLIER
        return cls(bram=luts / capacity["brams"], ram_bit=0, dsp=dsp)

    def __str__(self) -> str:
        if self.bram:
            ram = f"{self.bram:.0f} for each RAM block"
        else:
            ram = f"1 for every {1 / self.ram_bit:.0f} bits of RAM"
        return f"LUTs, plus {ram} and {self.dsp:.0f} for each DSP block"

    def area(self, *, luts: int, ram_bits: int, brams: int, dsps: int) -> int:
        return round(luts + self.bram * brams + self.ram_bit * ram_bits + self.dsp * dsps)
