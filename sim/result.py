"""What a co-simulation found."""

from dataclasses import asdict, dataclass
from typing import Any

from ..golden.filters.base import Filter
from ..golden.frames import Array
from ..golden.metrics import Difference
from ..rtl.interface.timing import Timing
from .checker import Fault

#: A run that changes fewer pixels than this has hardly exercised the filter.
LITTLE_CHANGE = 0.02


@dataclass(frozen=True)
class Failure(Fault):
    """The earliest fault. `row`, `column` and the input `window` are in the picture's order."""

    row: int
    column: int
    window: list[list[int]]

    def __str__(self) -> str:
        window = ["    " + " ".join(f"{sample:5}" for sample in row) for row in self.window]
        return "\n".join(
            [
                f"{self.kind} fault on cycle {self.cycle}: frame {self.frame}, row {self.row}, "
                f"column {self.column} (stream line {self.line}, pixel {self.pixel})",
                f"  expected  {self.expected}",
                f"  actual    {self.actual}",
                "  input window",
                *window,
            ]
        )


@dataclass(frozen=True)
class CosimResult:
    """`filter` has its speckle resolved. `inputs` and `outputs` are lists of pictures.

    `cycles` runs from the first input to the last output. `latency_cycles` is the first pixel's:
    measured in a run without stalls, and by the formula otherwise. `seconds` covers simulating,
    both models and checking, but not building.
    """

    filter: Filter
    engine: str
    stall: float
    seed: int
    scanlines: str
    bypass: bool
    timing: Timing
    inputs: list[Array]
    outputs: list[Array]
    pixels: int
    cycles: int
    latency_cycles: int
    changed_fraction: float
    rtl_vs_fixed: Difference
    rtl_vs_float: Difference
    failure: Failure | None
    seconds: float

    @property
    def passed(self) -> bool:
        return self.failure is None

    def to_json(self) -> dict[str, Any]:
        def summary(difference: Difference) -> dict[str, Any]:
            keys = ("mismatches", "max_abs_error", "psnr_db")
            return {key: getattr(difference, key) for key in keys}

        return {
            "passed": self.passed,
            "filter": str(self.filter),
            "bits": self.filter.bits,
            "engine": self.engine,
            "frames": len(self.inputs),
            "pixels": self.pixels,
            "cycles": self.cycles,
            "latency_cycles": self.latency_cycles,
            "changed_fraction": self.changed_fraction,
            "rtl_vs_fixed": summary(self.rtl_vs_fixed),
            "rtl_vs_float": summary(self.rtl_vs_float),
            "failure": self.failure and asdict(self.failure),
            "seconds": self.seconds,
        }
