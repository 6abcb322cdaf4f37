"""How a core is exercised."""

from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path

from ..golden.accuracy import Limits
from ..golden.support.errors import InputError, unknown
from ..rtl.design.rules import Use
from ..rtl.files.outputs import PathLike

MAX_STALL = 0.99
SEEDS = 1 << 63
EXACT, ANY = LATENCIES = ("exact", "any")


@dataclass(frozen=True)
class Bench:
    """Each member is the argument of `cosimulate` that has its name."""

    engine: str = "cocotb"
    stall: float = 0.0
    seed: int = 0
    scanlines: str | None = None
    bypass: bool = False
    latency: str = EXACT
    as_reset: bool = False
    limits: Limits = field(default_factory=Limits)
    waves: PathLike | None = None
    waves_around: int | None = None

    def __post_init__(self) -> None:
        if self.latency not in LATENCIES:
            raise unknown("latency", self.latency, LATENCIES)
        if not 0 <= self.stall <= MAX_STALL:
            raise InputError(f"--stall is a probability from 0 to {MAX_STALL}, not {self.stall}")
        if not 0 <= self.seed < SEEDS:
            raise InputError(f"--seed must be from 0 to 2**63 - 1, not {self.seed}")
        if self.waves is not None and Path(self.waves).suffix.lower() != ".vcd":
            raise InputError(f"waves are written as VCD, so end the name {self.waves} in .vcd")
        if (around := self.waves_around) is not None:
            if not isinstance(around, Integral) or around < 0:
                raise InputError(f"--waves-around is a number of cycles, from 0 up, not {around}")
            if self.waves is None:
                raise InputError("--waves-around limits the waves, so add --waves FILE.vcd")

    @property
    def use(self) -> Use:
        return Use(simulated=True, stalls=self.stall > 0, any_latency=self.latency == ANY)
