"""The status words that every core has on AXI4-Lite."""

from importlib.metadata import version

from ...golden.filters.declarations import Status
from .adapters import Adapters
from .registers import FIRST_CORE_STATUS, StatusEntry

#: "US" in ASCII.
SIGNATURE = 0x5553
FAULT_BITS = 16
#: What each kind of fault is.
FAULTS = {
    "short_lines": "lines that ended early",
    "long_lines": "lines that ended late",
    "short_frames": "frames or packets that ended early",
    "stray_runs": "runs of beats outside any frame, as after a long frame or packet",
    "illegal_sizes": "frames dropped because their size was 0 or too large",
    "lost_frames": "frames of sync video that came after too little blanking",
}


def identity() -> int:
    """The signature, and then the generator's major and minor version, a byte each."""
    major, minor, *_ = version("unspeckle").split(".")
    return (SIGNATURE << 16) | (int(major) << 8) | int(minor)


def core_status(adapters: Adapters) -> list[StatusEntry]:
    """Each has the same address in every core."""
    words = [
        Status("identity", 32, f"0x{SIGNATURE:x} << 16 | major version << 8 | minor version"),
        Status("frames_done", 32, "frames that have been filtered since reset; it wraps"),
        *(Status(name, FAULT_BITS, f"{doc}; a write clears it") for name, doc in FAULTS.items()),
        *[Status("meter", 32, "blocks measured << 8 | their median level")] * adapters.meter,
    ]
    return [StatusEntry(word, address) for address, word in enumerate(words, FIRST_CORE_STATUS)]
