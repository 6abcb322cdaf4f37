"""The PLL of each family, and the reset that waits for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from amaranth import ClockDomain, Const, Instance, Module, Signal, Value
from amaranth.lib.cdc import ResetSynchronizer

from ...golden.support.errors import InputError
from ..catalogue import Board


@dataclass(frozen=True)
class _Ranges:
    """A PLL's limits from its data sheet, in MHz, and the values that its dividers can take."""

    detector: tuple[float, float]
    vco: tuple[float, float]
    output: tuple[float, float]
    divide: Sequence[int]
    multiply: Sequence[int]
    post: Sequence[int]


_RANGES = {
    "ice40": _Ranges(
        detector=(10, 133),
        vco=(533, 1066),
        output=(16, 275),
        divide=range(1, 17),
        multiply=range(1, 129),
        post=(2, 4, 8, 16, 32, 64),
    ),
    "ecp5": _Ranges(
        # ecppll allows 3.125 MHz, at which the PLL may never lock.
        detector=(10, 400),
        vco=(400, 800),
        output=(10, 400),
        divide=range(1, 129),
        multiply=range(1, 129),
        post=range(1, 129),
    ),
}


@dataclass(frozen=True)
class Pll:
    """The board's oscillator is divided by `divide` for the phase detector.

    The VCO runs at `multiply` times that, and is divided by `post` for the output.
    """

    board: Board
    divide: int
    multiply: int
    post: int

    @property
    def detector_mhz(self) -> float:
        return self.board.oscillator_mhz / self.divide

    @property
    def vco_mhz(self) -> float:
        return self.detector_mhz * self.multiply

    @property
    def mhz(self) -> float:
        return self.vco_mhz / self.post


def legal_plls(board: Board) -> list[Pll]:
    """Every setting that keeps the phase detector, the VCO and the output in range."""
    ranges = _RANGES[board.family]

    def within(mhz: float, limits: tuple[float, float]) -> bool:
        return limits[0] <= mhz <= limits[1]

    divides = [n for n in ranges.divide if within(board.oscillator_mhz / n, ranges.detector)]
    every = (Pll(board, *each) for each in product(divides, ranges.multiply, ranges.post))
    return [p for p in every if within(p.vco_mhz, ranges.vco) and within(p.mhz, ranges.output)]


def nearest_pll(board: Board, mhz: float) -> Pll:
    """Of the settings nearest to `mhz`, the one with the fastest detector and a VCO mid-range."""
    ranges = _RANGES[board.family]
    low, high = ranges.output
    if not low <= mhz <= high:
        raise InputError(f"the PLL of {board.name} makes {low} to {high} MHz, not --clock {mhz:g}")
    middle = sum(ranges.vco) / 2
    return min(
        legal_plls(board),
        key=lambda pll: (round(abs(pll.mhz - mhz), 6), pll.divide, abs(pll.vco_mhz - middle)),
    )


def add_system_clock(m: Module, pll: Pll, oscillator: Value, reset: Value | int = 0) -> Value:
    """Make the `sync` domain. Returns what holds it in reset, for other domains to follow."""
    m.domains.sync = domain = ClockDomain()
    locked = Signal()
    held = Signal()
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
        m.submodules.pll = _ecp5_pll(pll, oscillator, locked, [(domain.clk, pll.post)])
    m.d.comb += held.eq(~locked | reset)
    m.submodules.reset = ResetSynchronizer(held)
    return held


def add_video_clocks(m: Module, pll: Pll, oscillator: Value, ratio: int, held: Value) -> None:
    """Make the domain "serial" from `pll`, and "display" at one `ratio`th of that. ECP5 alone."""
    m.domains.serial = serial = ClockDomain(reset_less=True)
    m.domains.display = display = ClockDomain()
    locked = Signal(name="video_locked")
    outputs = [(serial.clk, pll.post), (display.clk, ratio * pll.post)]
    m.submodules.video_pll = _ecp5_pll(pll, oscillator, locked, outputs)
    m.submodules.display_reset = ResetSynchronizer(held | ~locked, domain="display")


def _ecp5_pll(
    pll: Pll, oscillator: Value, locked: Value, outputs: list[tuple[Value, int]]
) -> Instance:
    """Each output comes with its divisor of the VCO. CLKOP only closes the loop, so any will do."""
    feedback = Signal()
    ports: dict[str, Any] = {}
    for name, mux, (clock, post) in zip(("CLKOS", "CLKOS2"), "BC", outputs, strict=False):
        ports |= {f"p_OUTDIVIDER_MUX{mux}": f"DIV{mux}", f"p_{name}_ENABLE": "ENABLED"}
        ports |= {f"p_{name}_DIV": post, f"p_{name}_CPHASE": post - 1, f"o_{name}": clock}
    return Instance(
        "EHXPLLL",
        # The loop filter that Project Trellis's ecppll uses.
        a_ICP_CURRENT="12",
        a_LPF_RESISTOR="8",
        a_MFG_ENABLE_FILTEROPAMP="1",
        a_MFG_GMCREF_SEL="2",
        p_FEEDBK_PATH="INT_OP",
        p_CLKI_DIV=pll.divide,
        p_CLKFB_DIV=1,
        # Stated, since nextpnr bypasses the dividers if the CLKOP pin is not connected.
        p_OUTDIVIDER_MUXA="DIVA",
        p_CLKOP_ENABLE="ENABLED",
        p_CLKOP_DIV=pll.multiply,
        p_CLKOP_CPHASE=pll.multiply - 1,
        i_CLKI=oscillator,
        i_CLKFB=feedback,
        i_RST=0,
        i_STDBY=0,
        o_CLKINTFB=feedback,
        o_LOCK=locked,
        **ports,
    )
