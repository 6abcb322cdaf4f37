"""The PLL of each family, and the reset that waits for it."""

from dataclasses import dataclass
from itertools import product

from amaranth import ClockDomain, Const, Instance, Module, Signal, Value
from amaranth.lib.cdc import ResetSynchronizer

from ...golden.support.errors import InputError
from ..catalogue import Board


@dataclass(frozen=True)
class Pll:
    """Output is `input / divide * multiply`, and on iCE40 also `/ post`."""

    board: Board
    mhz: float
    divide: int
    multiply: int
    post: int


def nearest_pll(board: Board, mhz: float) -> Pll:
    """The setting nearest to `mhz` that keeps the detector and the oscillator in range."""
    source, options = board.oscillator_mhz, []
    for divide, multiply in product(range(1, 17), range(1, 81 if board.family == "ecp5" else 129)):
        detector = source / divide
        made = detector * multiply
        if board.family == "ice40" and detector >= 10 and 533 <= made <= 1066:
            options += [Pll(board, made / 2**q, divide, multiply, 2**q) for q in range(1, 7)]
        elif board.family == "ecp5" and detector >= 3.125:
            options += [Pll(board, made, divide, multiply, round(600 / made))]
    low, high = (16, 275) if board.family == "ice40" else (10, 400)
    if not low <= mhz <= high:
        raise InputError(f"the PLL of {board.name} makes {low} to {high} MHz, not --clock {mhz:g}")
    legal = [each for each in options if low <= each.mhz <= high]
    return min(legal, key=lambda each: (abs(each.mhz - mhz), each.divide))


def add_system_clock(m: Module, pll: Pll, oscillator: Value, reset: Value | int = 0) -> Value:
    """Make the `sync` domain. Returns what holds it in reset, for other domains to follow."""
    m.domains.sync = domain = ClockDomain()
    locked, held = Signal(), Signal()
    if pll.board.family == "ice40":
        m.submodules.pll = Instance(
            "SB_PLL40_PAD",
            p_FEEDBACK_PATH="SIMPLE",
            p_DIVR=Const(pll.divide - 1, 4),
            p_DIVF=Const(pll.multiply - 1, 7),
            p_DIVQ=Const(pll.post.bit_length() - 1, 3),
            p_FILTER_RANGE=Const(1, 3),  # for a detector below 17 MHz
            i_PACKAGEPIN=oscillator,
            i_RESETB=1,
            i_BYPASS=0,
            o_PLLOUTGLOBAL=domain.clk,
            o_LOCK=locked,
        )
    else:
        m.submodules.pll = Instance(
            "EHXPLLL",
            # The loop filter that Project Trellis's ecppll uses.
            a_ICP_CURRENT="12",
            a_LPF_RESISTOR="8",
            a_MFG_ENABLE_FILTEROPAMP="1",
            a_MFG_GMCREF_SEL="2",
            p_FEEDBK_PATH="CLKOP",
            p_CLKI_DIV=pll.divide,
            p_CLKFB_DIV=pll.multiply,
            p_CLKOP_DIV=pll.post,
            p_CLKOP_CPHASE=pll.post // 2,
            i_CLKI=oscillator,
            i_CLKFB=domain.clk,
            i_RST=0,
            i_STDBY=0,
            o_CLKOP=domain.clk,
            o_LOCK=locked,
        )
    m.d.comb += held.eq(~locked | reset)
    m.submodules.reset = ResetSynchronizer(held)
    return held
