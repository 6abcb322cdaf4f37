"""Boards that are described by an Amaranth platform: those of amaranth-boards, and users' own."""

import inspect
import pkgutil
import re
from functools import cache
from importlib import import_module
from typing import Any

from ..golden.catalogue.plugins import platforms_in
from ..golden.support.errors import InputError, place_of
from .board import Board
from .devices import DEVICES, ECP5, GOWIN, ICE40, Device

_USUAL_MHZ = {ICE40: 36, ECP5: 100, GOWIN: 54}
#: The slowest oscillator that each family's PLL locks to.
_LEAST_MHZ = {ICE40: 10, ECP5: 10, GOWIN: 3}
#: These packages of the iCE40's smallest dies have no supply pins for the PLL.
_WITHOUT_PLL = {"VQ100", "CM36", "CM49", "CB81", "QN84", "SWG16TR"}


def key_of(name: str) -> str:
    """What is left of a name to tell it by."""
    return re.sub(r"[\W_]", "", name.lower()).removesuffix("platform")


def own_name(kind: type) -> str:
    """Its `name`, or else that of its class: `MyBoardPlatform` is my-board."""
    words = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|_", "-", kind.__name__.removesuffix("Platform"))
    name = vars(kind).get("name", words.lower())
    if not (isinstance(name, str) and re.fullmatch(r"\w[\w-]*", name)):
        raise InputError(f"{place_of(kind)}: name the board with letters, digits, - and _ alone")
    return name


@cache
def published_platforms() -> dict[str, type]:
    """All of amaranth-boards, by their modules' names, and what tells two in one module apart."""
    import amaranth_boards

    found = {}
    for module in (each.name for each in pkgutil.iter_modules(amaranth_boards.__path__)):
        kinds = platforms_in(import_module(f"amaranth_boards.{module}"))
        for kind in kinds:
            variant = key_of(kind.__name__).removeprefix(key_of(module)) * (len(kinds) > 1)
            found[f"{module}-{variant}".rstrip("-").replace("_", "-")] = kind
    return found


def board_of(name: str, kind: type) -> Board:
    """Raises `InputError` if the platform is faulty, or the open tools cannot build for it."""
    where = name if kind.__module__.startswith("amaranth_boards.") else place_of(kind)
    device = _device_of(kind, where)
    if inspect.isabstract(kind):
        missing = ", ".join(sorted(vars(kind)["__abstractmethods__"]))
        raise InputError(f"{where}: the platform lacks {missing}; give each in its class")
    try:
        platform = kind()
        package = platform.part if device.family == GOWIN else platform.package
        flags = device.flags(package, str(getattr(platform, "speed", "")))
        oscillator_mhz = _oscillator_mhz(platform)
    except Exception as error:
        raise InputError(f"{where}: {type(error).__name__}: {error}") from error
    has_pll = oscillator_mhz >= _LEAST_MHZ[device.family] and package not in _WITHOUT_PLL
    return Board(
        name,
        device,
        flags,
        f"{kind.__module__}.{kind.__name__}",
        oscillator_mhz,
        oscillator_mhz if oscillator_mhz and not has_pll else _USUAL_MHZ[device.family],
        has_pll,
        no_design="" if oscillator_mhz else "its default_clk is not a pin with a Clock",
    )


def _device_of(kind: type, where: str) -> Device:
    # A Gowin platform has no `device`, and calls it `family`.
    names = (getattr(kind, each, None) for each in ("device", "family"))
    name = next((each for each in names if isinstance(each, str)), None)
    if name not in DEVICES:
        alike = [each for each in DEVICES if each[:2].lower() == (name or "")[:2].lower()]
        raise InputError(
            f"{where}: its device is {name or 'not given'}, and designs are built only for "
            f"{', '.join(alike) or 'iCE40, ECP5 and Gowin devices'}. "
            "For any other, `generate` the core for your own tools"
        )
    return DEVICES[name]


def _oscillator_mhz(platform: Any) -> float:
    """0 for an oscillator inside the chip, which is too far off its rate for a serial link."""
    resource = platform.resources.get((platform.default_clk, 0))
    return platform.default_clk_frequency / 1e6 if resource and resource.clock else 0
