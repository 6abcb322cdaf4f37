"""The FPGAs that the open tools can build for, by the names that Amaranth's platforms give them."""

from dataclasses import dataclass

ICE40, ECP5, GOWIN = "ice40", "ecp5", "gowin"
#: The iCE40 series with DSP blocks: Ultra and UltraPlus. The others are "hx" and "lp".
ULTRA = "ultra"

_ECP5_PACKAGES = {"BG": "CABGA", "MG": "CSFBGA", "TG": "TQFP"}


@dataclass(frozen=True)
class Device:
    name: str
    #: "ice40", "ecp5" or "gowin": whose tools build for it.
    family: str
    #: The devices of a series share their timing figures and their PLL.
    series: str
    #: What nextpnr calls its die.
    die: str
    #: LUTs (logic cells on iCE40), flip-flops, block RAMs and DSPs (18 by 18 on Gowin).
    capacity: dict[str, int]
    #: What a bitstream's heading says of the device, where it says anything.
    signature: bytes = b""

    @property
    def core_family(self) -> str:
        """The `--family` that suits it."""
        return "ice40-hx" if self.family == ICE40 and self.series != ULTRA else self.family

    def flags(self, package: str, speed: str = "") -> tuple[str, ...]:
        """For nextpnr. A Gowin part's `package` is its whole part number."""
        if self.family == GOWIN:
            return ("--device", package, "--vopt", f"family={self.die}")
        if self.family == ECP5:
            package = _ECP5_PACKAGES.get(package[:2], package[:2]) + package[2:]
            return (f"--{self.die}", "--package", package, "--speed", speed)
        is_half_sold = self.name.endswith("4K") and self.die.endswith("8k")
        return (f"--{self.die}", "--package", package.lower() + ":4k" * is_half_sold)


def _capacity(luts: int, ffs: int, brams: int, dsps: int) -> dict[str, int]:
    return {"luts": luts, "ffs": ffs, "brams": brams, "dsps": dsps}


def _ice40(name: str, die: str, cells: int, brams: int, dsps: int = 0) -> Device:
    return Device(
        name, ICE40, ULTRA if dsps else die[:2], die, _capacity(cells, cells, brams, dsps)
    )


def _ecp5(size: int, luts: int, brams: int, dsps: int) -> list[Device]:
    capacity = _capacity(luts, luts, brams, dsps)
    kinds = {"U": ""} if size == 12 else {"U": "", "UM": "um-", "UM5G": "um5g-"}
    dies = {f"LFE5{kind}-{size}F": f"{prefix}{size}k" for kind, prefix in kinds.items()}
    return [Device(name, ECP5, ECP5, die, capacity, name.encode()) for name, die in dies.items()]


def _gowin(names: str, idcode: int, *capacity: int) -> list[Device]:
    """An R in a name is memory in the package, beside the same die. The bitstream is text."""
    die, signature = names.split()[0], f"{idcode:032b}".encode()
    return [
        Device(name, GOWIN, die[:4].lower(), die, _capacity(*capacity), signature)
        for name in names.split()
    ]


DEVICES = {
    device.name: device
    for device in (
        _ice40("iCE40UP5K", "up5k", 5280, 30, 8),
        _ice40("iCE40HX1K", "hx1k", 1280, 16),
        _ice40("iCE40LP1K", "lp1k", 1280, 16),
        # A 4K is the 8K's die, all of which the open tools use.
        _ice40("iCE40HX4K", "hx8k", 7680, 32),
        _ice40("iCE40LP4K", "lp8k", 7680, 32),
        _ice40("iCE40HX8K", "hx8k", 7680, 32),
        _ice40("iCE40LP8K", "lp8k", 7680, 32),
        *_ecp5(12, 12144, 32, 28),
        *_ecp5(25, 24288, 56, 28),
        *_ecp5(45, 43848, 108, 72),
        *_ecp5(85, 83640, 208, 156),
        *_gowin("GW1N-1", 0x0900281B, 1152, 864, 4, 0),
        *_gowin("GW1N-9 GW1NR-9", 0x1100581B, 8640, 6480, 26, 20),
        *_gowin("GW1N-9C GW1NR-9C", 0x1100481B, 8640, 6480, 26, 20),
        *_gowin("GW2A-18 GW2AR-18", 0x0000081B, 20736, 15552, 46, 48),
        *_gowin("GW2A-18C GW2AR-18C", 0x0000081B, 20736, 15552, 46, 48),
    )
}
