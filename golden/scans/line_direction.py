"""Which way the lines of a capture run, judged from its samples."""

from collections.abc import Sequence

import numpy as np

from ..frames import Array

#: In samples. It is a little over that of the lowest carrier that `detector` takes.
LONGEST_PERIOD = 64
#: Real captures score 0.5 or more along their lines, and under 0.2 across them.
_LEAST_REBOUND = 0.3
#: Noise scores up to this, over the root of the number of samples.
_REBOUND_OF_NOISE = 12
#: As a share of the power. Less is only ripple on something slower.
_LEAST_FALL = 0.01
_MOST_LINES, _MOST_SAMPLES = 128, 8192


def longer_way(frame: Array) -> str:
    return "rows" if frame.shape[1] >= frame.shape[0] else "columns"


def ways_with_a_carrier(frames: Sequence[Array], longest_period: int = LONGEST_PERIOD) -> list[str]:
    """Of "rows" and "columns". A line's spectrum is a band; across lines it is low-pass or flat."""
    as_rows = {"rows": frames, "columns": [frame.T for frame in frames]}
    return [way for way, each in as_rows.items() if _has_carrier(some_lines(each), longest_period)]


def some_lines(frames: Sequence[Array]) -> Array:
    """Enough of their rows for a spectrum, less the mean of all."""
    step = -(-len(frames[0]) // _MOST_LINES)
    lines = np.vstack([frame[::step, :_MOST_SAMPLES] for frame in frames]).astype(np.float64)
    return lines - lines.mean()


def _has_carrier(lines: Array, longest_period: int) -> bool:
    """A band's autocorrelation falls for half a period and then rebounds, whatever the offset."""
    lags = min(longest_period, lines.shape[1] // 3) + 1
    if lags < 3:
        return False
    # Tapered, the ends of a line that drifts are no steps.
    window = np.hanning(lines.shape[1] + 2)[np.newaxis, 1:-1]
    likeness = _autocorrelation(lines * window)[:lags] / _autocorrelation(window)[:lags]
    fall = likeness[0] - likeness
    rebound = np.maximum.accumulate(likeness[::-1])[::-1] - likeness
    least = max(_LEAST_REBOUND, _REBOUND_OF_NOISE / np.sqrt(lines.size))
    return bool(((fall > _LEAST_FALL * likeness[0]) & (rebound > least * fall)).any())


def _autocorrelation(lines: Array) -> Array:
    return np.fft.irfft((np.abs(np.fft.rfft(lines, 2 * lines.shape[1])) ** 2).sum(axis=0))
