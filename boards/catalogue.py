"""The built-in boards, and finding any board by its name."""

from difflib import get_close_matches

from ..golden.catalogue.plugins import PLATFORMS
from ..golden.support.errors import InputError, place_of
from .board import Board
from .devices import DEVICES
from .platforms import board_of, key_of, own_name, published_platforms


def _ulx3s(size: int) -> Board:
    device = DEVICES[f"LFE5U-{size}F"]
    return Board(
        f"ulx3s-{size}f",
        device,
        device.flags("BG381", "6"),
        f"amaranth_boards.ulx3s.ULX3S_{size}F_Platform",
        25,
        100,
        programmer=("openFPGALoader", "-b", "ulx3s", "-m"),
    )


def _tang_nano(size: int, device: str, part: str) -> Board:
    return Board(
        f"tang-nano-{size}k",
        DEVICES[device],
        DEVICES[device].flags(part),
        f".tang_nano.TangNano{size}k",
        27,
        54,
        programmer=("openFPGALoader", "-b", f"tangnano{size}k", "-m"),
    )


BOARDS = {
    board.name: board
    for board in (
        Board(
            "icebreaker",
            DEVICES["iCE40UP5K"],
            DEVICES["iCE40UP5K"].flags("SG48"),
            "amaranth_boards.icebreaker.ICEBreakerPlatform",
            12,
            36,
            programmer=("iceprog",),
        ),
        *map(_ulx3s, (12, 25, 45, 85)),
        _tang_nano(9, "GW1NR-9C", "GW1NR-LV9QN88PC6/I5"),
        _tang_nano(20, "GW2AR-18C", "GW2AR-LV18QN88C8/I7"),
        Board(
            "un0rick",
            DEVICES["iCE40HX4K"],
            DEVICES["iCE40HX4K"].flags("TQ144"),
            "",
            12,
            64,
            no_design="it would replace the firmware that controls its high-voltage pulser",
        ),
    )
}


def find_board(name: str | Board) -> Board:
    """A built-in board, one of a plug-in that is loaded, or one of amaranth-boards."""
    if isinstance(name, Board):
        return name
    own = _own_platforms()
    if name in BOARDS:
        return BOARDS[name]
    if name in own:
        return board_of(name, own[name])
    # Case and punctuation are free, and a published platform's class names it too.
    for known in (*BOARDS, *own):
        if key_of(name) == key_of(known):
            return find_board(known)
    for known, kind in published_platforms().items():
        if key_of(name) in (key_of(known), key_of(kind.__name__)):
            return board_of(known, kind)
    names = [*BOARDS, *own]
    close = get_close_matches(name.lower(), [*names, *(e.name for e in published_boards())], n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    raise InputError(
        f"unknown board {name!r}{hint}; choose from {', '.join(names)}, or another iCE40, ECP5 or "
        "Gowin board from `unspeckle list boards`, or give your own with --plugin"
    )


def own_boards() -> list[Board]:
    """Those of the plug-ins that are loaded."""
    return [board_of(*each) for each in _own_platforms().items()]


def published_boards() -> list[Board]:
    """Those of amaranth-boards that the open tools can build for, apart from the built-in ones."""
    boards = []
    for name, kind in published_platforms().items():
        try:
            boards += [board_of(name, kind)] if name not in BOARDS else []
        except InputError:
            continue
    return boards


def _own_platforms() -> dict[str, type]:
    found: dict[str, type] = {}
    for kind in (kind for kinds in PLATFORMS.values() for kind in kinds):
        if (name := own_name(kind)) in BOARDS or name in found:
            raise InputError(f"{place_of(kind)}: another board is called {name}; rename it")
        found[name] = kind
    return found
