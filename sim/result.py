"""What a co-simulation found."""

from dataclasses import asdict, dataclass, field
from typing import Any

from ..golden.filters.base import Filter
from ..golden.frames import Array
from ..golden.metrics import Difference
from ..rtl.design.timing import Timing
from ..rtl.export.features import features_of
from .causes import Cause
from .checks.faults import Fault
from .checks.verdicts import Verdicts
from .framing import Framing
from .tracing.diagnosis import Diagnosis, window_lines

#: A run that changes fewer pixels than this has hardly exercised the filter.
LITTLE_CHANGE = 0.02


@dataclass(frozen=True)
class Failure(Fault):
    """The earliest fault of a co-simulation. `str()` gives it as the command prints it.

    Attributes:
        kind: One of value, tuser, tlast, timing, handshake, frame_error, surplus, timeout, size,
            unknown and assertion. If accuracy alone fails, it is that, and this is the pixel
            furthest off.
        cycle: The clock cycle, counted from the start of the run.
        frame: Which frame, from 0. `line` and `pixel` give the place in it, in stream order.
        row: With `column`, the same place in the picture.
        window: The input samples round that place, in the picture's order. There are none
            after `scan-convert`.
        diagnosis: For a wrong value in a core that has a datapath, where it comes from, and else
            None. It has a `status`, a `detail`, the `stage`, and the first wrong `signal` if one
            can be named: see [the manual](../verification.md#the-first-wrong-signal).
        cause: For your own RTL, a usual mistake that explains it, or None. It has a `name`, a
            `detail`, and what would `accept` it: see [the manual](../own-rtl.md#what-is-wrong).
        error_map: If there is no such cause, lines of text that show the frame's wrong pixels.
    """

    row: int
    column: int
    window: list[list[int]]
    diagnosis: Diagnosis | None = None
    cause: Cause | None = None
    error_map: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        is_of_a_pixel = self.kind not in ("timeout", "size") and self.window and not self.cause
        return "\n".join(
            [
                f"{self.kind} fault on cycle {self.cycle}: frame {self.frame}, row {self.row}, "
                f"column {self.column} (stream line {self.line}, pixel {self.pixel})",
                f"  expected  {self.expected}",
                f"  actual    {self.actual}",
                *(self.cause.lines() if self.cause else ()),
                *(["  input window", *window_lines(self.window)] if is_of_a_pixel else ()),
                *(f"  {line}" for line in self.error_map),
                *(self.diagnosis.lines() if self.diagnosis else ()),
            ]
        )


@dataclass(frozen=True)
class CosimResult:
    """What `cosimulate` found.

    Attributes:
        filter: With its speckle resolved.
        timing: The latency that the core was held to, or None if any would do.
        inputs: The pictures that went in.
        outputs: The pictures that came out, with zeros where nothing did.
        cycles: From the first input to the last output.
        latency_cycles: The first pixel's. It is measured, except that a run with stalls gives the
            figure of its `timing`, if it has one.
        changed_fraction: The share of the pixels that the filter changed.
        rtl_vs_fixed: The `mismatches`, `max_abs_error` and `psnr_db` against the bit-true model.
        rtl_vs_float: The same against the rounded float reference.
        failure: The earliest fault, or None.
        seconds: For simulating, both models and checking, but not for building.
        lanes: The core's pixels per clock.
        stream: Its kind of stream.
        pixel: Its pixel format. In colour, each component of a pixel counts in the mismatches.
        verdicts: On its `values`, `protocol` and `accuracy`. Each has a `status` and a `detail`.
        provenance: How to get it again: the version, the design, the hashes of the Verilog and of
            the input's samples, the seed, the stall and the tools' versions.
        waves_cycles: With `waves_around`, the first and last cycle that were asked of the VCD
            file, or None if none was written.
        is_finished: Whether every pixel came out. If not, the figures of the picture mean little.
        ports: For RTL that was taken as it is, the port that each role was given.
        was_sent_more: Whether its last pixels came out only after further input.
        notes: What else was assumed of such RTL, or noticed.
        framing: Its `border`, with its `margin` and `shift` in rows and columns.
    """

    filter: Filter
    engine: str
    stall: float
    seed: int
    scanlines: str
    bypass: bool
    timing: Timing | None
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
    lanes: int = 1
    stream: str = "video"
    pixel: str = "grey"
    verdicts: Verdicts | None = None
    provenance: dict[str, Any] | None = None
    waves_cycles: tuple[int, int] | None = None
    is_finished: bool = True
    ports: dict[str, str] | None = None
    was_sent_more: bool = False
    notes: tuple[str, ...] = ()
    framing: Framing = Framing()

    @property
    def passed(self) -> bool:
        """Whether nothing was found wrong."""
        return self.failure is None

    @property
    def gapless(self) -> bool:
        """Whether the core is one that must take a frame straight after another."""
        return bool(self.timing and self.timing.gapless)

    def to_json(self) -> dict[str, Any]:
        """What the command prints with `--json`."""

        def summary(difference: Difference) -> dict[str, Any]:
            keys = ("mismatches", "max_abs_error", "psnr_db")
            return {key: getattr(difference, key) for key in keys}

        return {
            "passed": self.passed,
            "verdicts": self.verdicts
            and {name: asdict(each) for name, each in self.verdicts._asdict().items()},
            "filter": str(self.filter),
            "bits": self.filter.bits,
            "engine": self.engine,
            **features_of(self),
            "frames": len(self.inputs),
            "pixels": self.pixels,
            "cycles": self.cycles,
            "latency_cycles": self.latency_cycles,
            "latency_checked": self.timing is not None and not self.stall,
            "changed_fraction": self.changed_fraction,
            "rtl_vs_fixed": summary(self.rtl_vs_fixed),
            "rtl_vs_float": summary(self.rtl_vs_float),
            "failure": self.failure and asdict(self.failure),
            "waves_cycles": self.waves_cycles and list(self.waves_cycles),
            "finished": self.is_finished,
            "ports": self.ports,
            "was_sent_more": self.was_sent_more,
            "notes": list(self.notes),
            "seconds": self.seconds,
            "provenance": self.provenance,
        }
