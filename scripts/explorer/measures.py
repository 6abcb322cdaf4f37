"""The jobs. Each takes all it needs as arguments and returns plain data, so it can run anywhere."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ...boards import synthesise
from ...boards.board import Board
from ...boards.synthesis import count_cells
from ...golden import Filter
from ...golden.frames import Array, SampleFormat
from ...golden.metrics import Difference, ssim
from ...rtl import Design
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

    def squared_error(self, index: int, output: Array) -> float:
        """Of that frame, against the truth; 0 without one."""
        if self.truth is None:
            return 0
        truth = self.truth[index] if self.truth.ndim == 3 else self.truth
        return float(np.sum((output - truth) ** 2))


@dataclass(frozen=True)
class Hardware:
    board: Board
    clock_mhz: float | None
    native: bool


def narrowed(frames: Array, case: Case, bits: int) -> Array:
    format = SampleFormat(bits, signed=frames.dtype.kind == "i")
    return (frames >> (case.bits - bits)).astype(format.dtype)


def outputs_of(filter: Filter, case: Case) -> Iterator[Array]:
    """At the input's depth. A narrower sample stands for the middle of the levels it covers."""
    dropped = 0 if filter.front_end else case.bits - filter.bits
    for result in filter.fixed_frames(narrowed(frame, case, filter.bits) for frame in case.frames):
        yield (result.astype(case.reference.dtype) << dropped) | ((1 << dropped) >> 1)


def evaluate(designs: list[Design], cases: list[Case]) -> dict[str, Any]:
    """`designs` are one core, with the speckle of each case."""
    from ...rtl.estimate import estimate

    pairs = zip(designs, cases, strict=True)
    errors = {case.name: asdict(_error_of(design.filter, case)) for design, case in pairs}
    return {"errors": errors, "estimate": asdict(estimate(designs[0]))}


def _error_of(filter: Filter, case: Case) -> Error:
    front_end = filter.front_end
    bits = front_end.output_format.bits if front_end else case.bits
    difference, similarities = Difference(bits), []
    own_error = float_error = 0.0
    for index, output in enumerate(outputs_of(filter, case)):
        reference = case.reference[index]
        difference.add(output, reference)
        similarities.append(ssim(output, reference, bits))
        own_error += case.squared_error(index, output)
        float_error += case.squared_error(index, reference)
    known = [each for each in similarities if each is not None]
    error = Error(
        difference.mismatch_rate,
        difference.max_abs_error,
        difference.psnr_db,
        float(np.mean(known)) if known else None,
        # The 1 keeps it finite if either is perfect.
        None if case.truth is None else 10 * math.log10((own_error + 1) / (float_error + 1)),
    )
    if front_end is None:
        return error
    return replace(
        error,
        rms_error_db=front_end.decibels * math.sqrt(error.noise),
        max_error_db=front_end.decibels * error.max_abs_error / ((1 << bits) - 1),
    )


def synthesis(design: Design, hardware: Hardware) -> dict[str, Any]:
    cells = count_cells(design, hardware.board, native=hardware.native)
    return {"synthesised_luts": cells["luts"], "brams": cells["brams"], "dsps": cells["dsps"]}


def placement(design: Design, hardware: Hardware) -> dict[str, Any]:
    mhz = hardware.clock_mhz
    result = synthesise(design, hardware.board, link=None, clock_mhz=mhz, native=hardware.native)
    if result.fmax_mhz is None or (result.problems and mhz):
        return {"fmax_mhz": result.fmax_mhz, "failure": result.problems[0]}
    return {"placed_luts": result.luts, "fmax_mhz": result.fmax_mhz}
