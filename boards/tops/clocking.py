"""The PLL of each family, and the reset that waits for it."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from amaranth import ClockDomain, Const, Instance, Module, Signal, Value
from amaranth.lib.cdc import ResetSynchronizer

from ...golden.support.errors import InputError
from ..board import Board
from ..devices import GOWIN, ICE40
from .pins import BoardPins


@dataclass(frozen=True)
class _Ranges:
    """A PLL's limits from its data sheet, in MHz, and the values that its dividers can take."""

    detector: tuple[float, float]
    vco: tuple[float, float]
    output: tuple[float, float]
    divide: Sequence[int]
    multiply: Sequence[int]
    post: Sequence[int]


_GOWIN_POSTS = (2, 4, 8, 16, 32, 48, 64, 80, 96, 112, 128)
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
    # These are within what Apicula allows each die of the series.
    "gw1n": _Ranges((3, 400), (400, 900), (4, 400), range(1, 65), range(1, 65), _GOWIN_POSTS),
    "gw2a": _Ranges((3, 400), (500, 1250), (4, 400), range(1, 65), range(1, 65), _GOWIN_POSTS),
}
#: The MHz of an iCE40's phase detector at which each further FILTER_RANGE starts, as in icepll.
_FILTER_RANGES = (17, 26, 44, 66, 101)
#: An UltraPlus's PLL takes over this pin of each package, which it must then be given as a pad.
_PLL_PADS = {"sg48": "35", "uwg30": "B3"}


def _ranges(board: Board) -> _Ranges:
    return _RANGES[board.device.series if board.family == GOWIN else board.family]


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
    ranges = _ranges(board)

    def within(mhz: float, limits: tuple[float, float]) -> bool:
        return limits[0] <= mhz <= limits[1]

    divides = [n for n in ranges.divide if within(board.oscillator_mhz / n, ranges.detector)]
    # A Gowin's loop is closed after the post divider, which so multiplies too.
    every = (
        Pll(board, divide, multiply * (post if board.family == GOWIN else 1), post)
        for divide, multiply, post in product(divides, ranges.multiply, ranges.post)
    )
    return [p for p in every if within(p.vco_mhz, ranges.vco) and within(p.mhz, ranges.output)]


def nearest_pll(board: Board, mhz: float) -> Pll:
    """Of the settings nearest to `mhz`, the one with the fastest detector and a VCO mid-range."""
    if not board.has_pll:
        if mhz != board.oscillator_mhz:
            raise InputError(
                f"{board.name} has no PLL that its oscillator can drive, so its designs run at "
                f"{board.oscillator_mhz:g} MHz; drop --clock"
            )
        return Pll(board, 1, 1, 1)
    ranges = _ranges(board)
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
    if not pll.board.has_pll:
        m.d.comb += [domain.clk.eq(oscillator), locked.eq(1)]
    elif pll.board.family == ICE40:
        m.submodules.pll = _ice40_pll(pll, oscillator, locked, domain.clk)
    elif pll.board.family == GOWIN:
        m.submodules.pll = _gowin_pll(pll, oscillator, locked, domain.clk)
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


def _ice40_pll(pll: Pll, oscillator: Value, locked: Value, clock: Value) -> Instance:
    is_pad = BoardPins(pll.board).oscillator().ball == _PLL_PADS.get(pll.board.device_flags[-1])
    return Instance(
        "SB_PLL40_PAD" if is_pad else "SB_PLL40_CORE",
        p_FEEDBACK_PATH="SIMPLE",
        p_DIVR=Const(pll.divide - 1, 4),
        p_DIVF=Const(pll.multiply - 1, 7),
        p_DIVQ=Const(pll.post.bit_length() - 1, 3),
        p_FILTER_RANGE=Const(1 + bisect(_FILTER_RANGES, pll.detector_mhz), 3),
        **{"i_PACKAGEPIN" if is_pad else "i_REFERENCECLK": oscillator},
        i_RESETB=1,
        i_BYPASS=0,
        o_PLLOUTGLOBAL=clock,
        o_LOCK=locked,
    )


def _gowin_pll(pll: Pll, oscillator: Value, locked: Value, clock: Value) -> Instance:
    unused = {"CLKFB": 1, "RESET": 1, "RESET_P": 1, "IDSEL": 6, "FBDSEL": 6, "ODSEL": 6}
    unused |= {"PSDA": 4, "DUTYDA": 4, "FDLY": 4}
    return Instance(
        "rPLL",
        p_DEVICE=pll.board.device.name,
        p_FCLKIN=f"{pll.board.oscillator_mhz:g}",
        p_IDIV_SEL=pll.divide - 1,
        p_FBDIV_SEL=pll.multiply // pll.post - 1,
        p_ODIV_SEL=pll.post,
        i_CLKIN=oscillator,
        **{f"i_{pin}": Const(0, bits) for pin, bits in unused.items()},
        o_CLKOUT=clock,
        o_LOCK=locked,
    )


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
