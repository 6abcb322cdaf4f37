"""What the silicon asks for that nextpnr's timing analysis leaves out.

The ECP5 figures are from Project Trellis's database (ECP5/timing/speed_6/cells.json). The iCE40
figures are from Project IceStorm's (icefuzz/timings_*.txt, slowest corner), and from Lattice's
iCE40 UltraPlus data sheet, FPGA-DS-02008. The GW1N figures are from Gowin's data sheet DS861, for
the GW1NSR. The GW2A's delays are half of those, as its data sheet DS226 is quoted to say.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from ..devices import ULTRA
from .sdf import Delays, Pin


@dataclass(frozen=True, order=True)
class ClockLimit:
    """The fastest clock that one part of a design allows, and what that part is."""

    mhz: float
    cause: str
    depends_on_routing: bool = False


def _pulses_of(ns: float, what: str) -> ClockLimit:
    return ClockLimit(round(1000 / (2 * ns), 2), f"the shortest clock pulse of {what}")


#: By kind of cell, as `yosys.cell_kinds` names them. No routing can lift these.
_CELL_LIMITS = {
    "DP16KD": _pulses_of(2.359, "a block RAM"),
    "DP16KD:READBEFOREWRITE": _pulses_of(3.235, "a block RAM that reads before it writes"),
    # Only a clock that goes out again came in through a pin, and not from the PLL.
    "ODDRX1F": _pulses_of(2.5, "an LVCMOS pin"),
    "ODDR": ClockLimit(150, "an LVCMOS pin's rating"),
    # We have no rating for a GW2A's, which is faster.
    "SDPB": ClockLimit(190, "the GW1N block RAM's rating"),
    "SDPX9B": ClockLimit(190, "the GW1N block RAM's rating"),
    # nextpnr does not look inside the block, and the data sheet gives no other rating.
    "SB_MAC16": ClockLimit(50, "the DSP block's rating"),
    "SB_MAC16:HALF_RATE": ClockLimit(100, "the rating of DSP blocks that take turns"),
}
_ULTRA_LIMITS = {"SB_RAM40_4K": ClockLimit(150, "the block RAM's rating")}

# nextpnr takes 0.1 ns for each of these.
_ICE40_CLOCK_TO_OUT = {"ICESTORM_DSP": {r"O_\d+": 2.009}}
_ICE40_SETUP = {
    "ICESTORM_LC": {"SR": 0.530},
    "ICESTORM_RAM": {
        r"RADDR_\d+": 0.385,
        r"WADDR_\d+": 0.424,
        r"WDATA_\d+": 0.305,
        r"MASK_\d+": 0.517,
        "[RW]CLKE": 0.504,
        "WE": 0.252,
        "RE": 0.186,
    },
}
#: IceStorm's setup times of the other series are at most this share of an UltraPlus's.
_ICE40_SETUP_SHARE = {ULTRA: 1, "lp": 0.781, "hx": 0.530}
#: From a clock's pad into the fabric, and onto the global network. The SDF file has neither.
_ICE40_CLOCK_ENTRY_NS = 0.490 + 0.278
#: A pin's register has a delay line before it, which shows as setup time. It needs no hold time.
_ICE40_PIN_SETUP_NS = 4.183
#: Every delay at the fastest corner, as a share of that at the slowest.
_ICE40_FASTEST = 0.371


@dataclass(frozen=True)
class PinTiming:
    """Inputs must be steady from `setup_ns` before the clock's edge until `hold_ns` after it.

    Both are at the package's pins. A negative `setup_ns` is a time after the edge.
    """

    setup_ns: float
    hold_ns: float


def cell_limits(kinds: Iterable[str], series: str = ULTRA) -> list[ClockLimit]:
    """The limits that cells of these kinds set."""
    limits = _CELL_LIMITS | (_ULTRA_LIMITS if series == ULTRA else {})
    return [limits[kind] for kind in kinds if kind in limits]


def ice40_delays(sdf: str, series: str = ULTRA) -> Delays:
    """A routed design's delays, with the silicon's figures where nextpnr has placeholders."""
    share = _ICE40_SETUP_SHARE[series]
    setup = {
        kind: {pin: share * ns for pin, ns in pins.items()} for kind, pins in _ICE40_SETUP.items()
    }
    return Delays(sdf, _ICE40_CLOCK_TO_OUT, setup)


def gowin_delays(sdf: str, series: str) -> Delays:
    """A routed design's delays, with the data sheet's where nextpnr has less, or none.

    No setup times are published for the RAMs, so their pins get the largest of Apicula's. Nor is
    the delay through a multiplier, for which that from its own input registers stands.
    """
    share = 0.5 if series == "gw2a" else 1
    return Delays(
        sdf,
        clock_to_out={"SDP": {r"DO\d+": share * 5.10}, r"DFF\w*": {"Q": share * 0.76}},
        setup={"SDP": {"(?!CLK).*": 0.44}, "RAM16SDP4": {"DI.*": 0.44}},
        through={r"MULT\w+": {r"DOUT\d+": share * 4.80}},
    )


def ice40_pin_timing(delays: Delays, clock_pin: str) -> PinTiming:
    """Setup and hold of an UltraPlus's pin registers, whose clock enters at `clock_pin`."""
    reached = delays.delays_from(Pin(clock_pin, "D_IN_0"))
    routed = [ns for pin, ns in reached.items() if pin.name == "INPUT_CLK"]
    return ice40_input_window([_ICE40_CLOCK_ENTRY_NS + ns for ns in routed])


def ice40_input_window(clock_delays_ns: list[float]) -> PinTiming:
    """The worst over both corners, for a clock that takes this long to reach each pin."""
    setup = _ICE40_PIN_SETUP_NS - min(clock_delays_ns)
    return PinTiming(round(max(setup, _ICE40_FASTEST * setup), 2), round(max(clock_delays_ns), 2))
