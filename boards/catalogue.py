"""The supported boards. Devices and pins come from amaranth-boards."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from ..golden.support.errors import unknown


@dataclass(frozen=True)
class Board:
    name: str
    #: "ice40" or "ecp5", as in the names of the tools.
    family: str
    device_flags: tuple[str, ...]
    platform_path: str
    oscillator_mhz: float
    default_mhz: float
    #: What the part is sold with: LUTs (logic cells on iCE40), flip-flops, block RAMs and DSPs.
    capacity: dict[str, int]

    @property
    def bitstream_suffix(self) -> str:
        return ".bit" if self.family == "ecp5" else ".bin"

    def platform(self) -> Any:
        module, name = self.platform_path.split(".")
        return getattr(import_module(f"amaranth_boards.{module}"), name)()


def _ulx3s(size: int, luts: int, brams: int, dsps: int) -> Board:
    return Board(
        f"ulx3s-{size}f",
        "ecp5",
        (f"--{size}k", "--package", "CABGA381", "--speed", "6"),
        f"ulx3s.ULX3S_{size}F_Platform",
        25,
        100,
        {"luts": luts, "ffs": luts, "brams": brams, "dsps": dsps},
    )


BOARDS = {
    board.name: board
    for board in (
        Board(
            "icebreaker",
            "ice40",
            ("--up5k", "--package", "sg48"),
            "icebreaker.ICEBreakerPlatform",
            12,
            36,
            {"luts": 5280, "ffs": 5280, "brams": 30, "dsps": 8},
        ),
        _ulx3s(12, 12144, 32, 28),
        _ulx3s(25, 24288, 56, 28),
        _ulx3s(45, 43848, 108, 72),
        _ulx3s(85, 83640, 208, 156),
    )
}


def find_board(name: str) -> Board:
    if name not in BOARDS:
        raise unknown("board", name, BOARDS)
    return BOARDS[name]
