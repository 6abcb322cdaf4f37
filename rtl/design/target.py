"""What a core is built for, apart from its filter."""

from dataclasses import dataclass
from numbers import Real

from ...golden.support.errors import InputError, unknown
from .registers import DEFAULT_MAX_WIDTH
from .timing import beats_in

PORTABLE = "portable"
FAMILIES = (PORTABLE, "ecp5", "ice40", "ice40-hx", "gowin")
LANE_COUNTS = (1, 2, 4, 8)
#: Ends the name of a DSP block whose registers load on every other cycle only.
HALF_RATE = "_at_half_rate"


@dataclass(frozen=True)
class Target:
    """What every stage of a core is told about the whole.

    Attributes:
        max_width: The longest line that it must hold, in pixels.
        family: "portable", or another of `FAMILIES` to make better use of its hard blocks.
        lanes: Pixels per clock.
        gapless: Whether a frame may follow the one before it with no padding between them.
        clock: The MHz that it need reach, or None to be as fast as it can.
    """

    max_width: int = DEFAULT_MAX_WIDTH
    family: str = PORTABLE
    lanes: int = 1
    gapless: bool = False
    clock: float | None = None

    def __post_init__(self) -> None:
        check_lanes(self.lanes)

    @property
    def max_beats(self) -> int:
        """The beats of the longest line."""
        return beats_in(self.max_width, self.lanes)


def check_family(family: str) -> None:
    if family not in FAMILIES:
        raise unknown("family", family, FAMILIES)


def check_clock(mhz: float | None, flag: str = "--clock") -> None:
    is_number = isinstance(mhz, Real) and not isinstance(mhz, bool)
    if mhz is not None and not (is_number and 1 <= mhz <= 1000):
        shown = f"{mhz:g}" if is_number else repr(mhz)
        raise InputError(f"{flag} is in MHz, from 1 to 1000, not {shown}")


def check_lanes(lanes: int) -> None:
    if type(lanes) is not int or lanes not in LANE_COUNTS:
        raise InputError(f"--lanes must be 1, 2, 4 or 8, not {lanes!r}")
