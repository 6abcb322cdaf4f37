"""From RF or IQ lines to a picture: envelope detection, decimation and log compression."""

from dataclasses import dataclass

import numpy as np

from ..frames import Array, round_half_up, sample_type
from ..support.errors import InputError, unknown
from .line_direction import longer_way

DEFAULT_DYNAMIC_RANGE = 50.0
_MOST_DEPTH_SAMPLES = 512


@dataclass(frozen=True)
class Echoes:
    """`kind` is "rf", or "iq" for complex samples or I and Q in turn along each line.

    `lines` says whether each line is one of the array's "rows" or "columns". Without it,
    `read_scan` looks for the carrier, and these methods take the longer side. `decimate` defaults
    to the least that leaves at most 512 samples.
    """

    kind: str
    dynamic_range: float = DEFAULT_DYNAMIC_RANGE
    decimate: int | None = None
    lines: str | None = None

    def __post_init__(self) -> None:
        if self.kind not in ("rf", "iq"):
            raise unknown("kind of echo", self.kind, ("rf", "iq"))
        if self.lines not in (None, "rows", "columns"):
            raise unknown("--lines", str(self.lines), ("rows", "columns"))
        if not 1 <= self.dynamic_range <= 200:
            raise InputError("--dynamic-range is in decibels, from 1 to 200")
        if self.decimate is not None and self.decimate < 1:
            raise InputError("--decimate must be 1 or more")

    def lines_of(self, frame: Array) -> str:
        """`lines`, or the guess at it."""
        return self.lines or longer_way(frame)

    def numbers_in_a_sample(self, frame: Array) -> int:
        """2 for I and Q in turn, and otherwise 1."""
        return 2 if self.kind == "iq" and not np.iscomplexobj(frame) else 1

    def decimation(self, frame: Array) -> int:
        """How many of a line's numbers make one pixel."""
        in_a_sample = self.numbers_in_a_sample(frame)
        return in_a_sample * self._run(frame.shape[self.lines_of(frame) == "rows"] // in_a_sample)

    def _run(self, depth: int) -> int:
        return self.decimate or -(-depth // _MOST_DEPTH_SAMPLES)

    def _as_rows(self, frame: Array) -> Array:
        return frame if self.lines_of(frame) == "rows" else frame.T

    def paired(self, frame: Array) -> Array:
        """I + jQ, with a line in each row."""
        lines = self._as_rows(frame)
        if np.iscomplexobj(lines):
            return lines
        if lines.shape[1] % 2:
            raise InputError(
                f"lines of {lines.shape[1]} cannot hold I and Q in turn; check --lines"
            )
        return lines[:, ::2] + 1j * lines[:, 1::2].astype(np.float64)

    def power(self, frame: Array) -> Array:
        """The squared envelope, with depth running down."""
        from scipy.signal import hilbert

        if self.kind == "iq":
            lines = self.paired(frame)
        elif np.iscomplexobj(frame):
            raise InputError("its samples are complex; use --iq, not --rf")
        else:
            lines = self._as_rows(frame)
            # Converters add an offset, which is no echo.
            lines = hilbert(lines - lines.mean(axis=1, keepdims=True, dtype=np.float64))

        depth = lines.shape[1]
        starts = np.arange(0, depth, self._run(depth))
        # Averaging is the filter that keeps decimation from aliasing.
        power = np.add.reduceat(np.abs(lines) ** 2, starts, axis=1) / np.diff(starts, append=depth)
        return power.T.astype(np.float32)

    def compressed(self, power: Array, bits: int) -> Array:
        """The strongest echo of the whole cine is white, and `dynamic_range` below it black."""
        peak, result = float(power.max()) or 1.0, np.empty(power.shape, sample_type(bits))
        for index, frame in enumerate(power):
            decibels = 10 * np.log10(np.maximum(frame / peak, 1e-30))
            result[index] = round_half_up(
                (1 + decibels / self.dynamic_range).clip(0) * ((1 << bits) - 1)
            )
        return result
