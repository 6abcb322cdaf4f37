"""The jobs. Each takes all it needs as arguments and returns plain data, so it can run anywhere."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ...boards import synthesise
from ...boards.synthesis import count_cells
from ...golden import Filter
from ...golden.frames import Array, sample_type
from ...golden.metrics import Difference, ssim
from ...rtl.interface.target import Target
from .points import Error


@dataclass(frozen=True)
class Case:
    """One input in stream order, with its rounded reference, both at full depth."""

    name: str
    bits: int
    frames: Array
    reference: Array
    #: What auto measures on it, under each noise model for which the filter asks.
    speckle: dict[str, float]
    truth: Array | None = None

    def squared_error(self, frame: Array) -> float:
        """Against the truth; 0 without one."""
        return 0 if self.truth is None else float(np.sum((frame - self.truth) ** 2))


@dataclass(frozen=True)
class Hardware:
    board: str
    target: Target
    clock_mhz: float | None
    native: bool

    @property
    def core(self) -> dict[str, Any]:
        """The arguments that describe the core. The board implies the family."""
        return {key: value for key, value in asdict(self.target).items() if key != "family"}


def narrowed(frames: Array, case: Case, bits: int) -> Array:
    return (frames >> (case.bits - bits)).astype(sample_type(bits))


def outputs_of(filter: Filter, case: Case) -> Iterator[Array]:
    """At the input's depth. A narrower sample stands for the middle of the levels it covers."""
    dropped = case.bits - filter.bits
    for result in filter.fixed_frames(narrowed(frame, case, filter.bits) for frame in case.frames):
        yield (result.astype(case.frames.dtype) << dropped) | ((1 << dropped) >> 1)


def evaluate(filters: list[Filter], cases: list[Case], target: Target) -> dict[str, Any]:
    """`filters` are one design, with the speckle of each case."""
    from ...rtl.estimate import estimate

    errors = {}
    for filter, case in zip(filters, cases, strict=True):
        difference, similarities = Difference(case.bits), []
        own_error = float_error = 0.0
        for output, reference in zip(outputs_of(filter, case), case.reference, strict=True):
            difference.add(output, reference)
            similarities.append(ssim(output, reference, case.bits))
            own_error += case.squared_error(output)
            float_error += case.squared_error(reference)
        known = [each for each in similarities if each is not None]
        error = Error(
            difference.mismatch_rate,
            difference.max_abs_error,
            difference.psnr_db,
            float(np.mean(known)) if known else None,
            # The 1 keeps it finite if either is perfect.
            None if case.truth is None else 10 * math.log10((own_error + 1) / (float_error + 1)),
        )
        errors[case.name] = asdict(error)
    return {"errors": errors, "estimate": asdict(estimate(filters[0], **asdict(target)))}


def synthesis(filter: Filter, hardware: Hardware) -> dict[str, Any]:
    cells = count_cells(filter, hardware.board, native=hardware.native, **hardware.core)
    return {"synthesised_luts": cells["luts"], "brams": cells["brams"], "dsps": cells["dsps"]}


def placement(filter: Filter, hardware: Hardware) -> dict[str, Any]:
    board, mhz, native = hardware.board, hardware.clock_mhz, hardware.native
    result = synthesise(filter, board, link=None, clock_mhz=mhz, native=native, **hardware.core)
    if result.fmax_mhz is None or (result.problems and mhz):
        return {"fmax_mhz": result.fmax_mhz, "failure": result.problems[0]}
    return {"placed_luts": result.luts, "fmax_mhz": result.fmax_mhz}
