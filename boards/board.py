"""What the commands need to know of a board."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from ..golden.support.errors import InputError
from .devices import ECP5, GOWIN, ICE40, Device

#: The ends of the names of a bitstream and of its pin constraints.
_SUFFIXES = {ICE40: (".bin", ".pcf"), ECP5: (".bit", ".lpf"), GOWIN: (".fs", ".cst")}


@dataclass(frozen=True)
class Board:
    """It is plain data, so that a worker process can place a core for a plug-in's board."""

    name: str
    device: Device
    device_flags: tuple[str, ...]
    #: The module and class of the Amaranth platform that has its pins.
    platform_path: str
    oscillator_mhz: float
    default_mhz: float
    #: Without one, a board design runs straight from the oscillator.
    has_pll: bool = True
    #: The command that loads a bitstream. Without it, the platform's own is used.
    programmer: tuple[str, ...] = ()
    #: Why no board design is made for it, if none is.
    no_design: str = ""

    @property
    def family(self) -> str:
        return self.device.family

    @property
    def capacity(self) -> dict[str, int]:
        return self.device.capacity

    @property
    def bitstream_suffix(self) -> str:
        return _SUFFIXES[self.family][0]

    @property
    def pins_suffix(self) -> str:
        return _SUFFIXES[self.family][1]

    def check_takes_designs(self) -> None:
        if self.no_design:
            raise InputError(
                f"no board design is made for {self.name}: {self.no_design}. Measure the core with "
                f"`synth --core-only`, and `generate --family {self.device.core_family}` it for "
                "your own design"
            )

    def platform(self) -> Any:
        self.check_takes_designs()
        module, _, name = self.platform_path.rpartition(".")
        return getattr(import_module(module, __package__), name)()
