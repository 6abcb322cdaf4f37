"""The video modes, from VESA's Display Monitor Timing standard."""

from typing import NamedTuple

from ...golden.frames import Size
from ...golden.support.errors import InputError, unknown


class Axis(NamedTuple):
    """The parts of a line in pixels, or of a frame in lines."""

    active: int
    front_porch: int
    sync: int
    back_porch: int

    @property
    def total(self) -> int:
        return sum(self)


class Mode(NamedTuple):
    pixel_mhz: float
    line: Axis
    frame: Axis
    syncs_are_high: bool

    @property
    def size(self) -> Size:
        return Size(self.line.active, self.frame.active)


MODES = {
    # VESA has 25.175 MHz, which one PLL cannot make from 25 within its phase detector's range.
    "640x480": Mode(25, Axis(640, 16, 96, 48), Axis(480, 10, 2, 33), syncs_are_high=False),
    "800x600": Mode(40, Axis(800, 40, 128, 88), Axis(600, 1, 4, 23), syncs_are_high=True),
}


def mode_for(name: str | None, picture: Size | None) -> Mode:
    """The one of that name, or else the smallest that can show the picture."""
    if name is not None and name not in MODES:
        raise unknown("video mode", name, MODES)
    for mode in [MODES[name]] if name else MODES.values():
        if picture is None or (
            picture.width <= mode.size.width and picture.height <= mode.size.height
        ):
            return mode
    raise InputError(
        f"a picture of {picture} does not fit a screen of {mode.size}; reduce scan-convert's size"
    )
