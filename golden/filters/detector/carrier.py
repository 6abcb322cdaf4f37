"""`carrier=auto`: the middle of the echoes' band, read from the scan's spectrum."""

from collections.abc import Iterable

import numpy as np

from ...frames import Array
from ...support.progress import log

LOWEST_CARRIER, HIGHEST_CARRIER = 0.02, 0.48
#: For a core that has seen no scan.
USUAL_CARRIER = 0.25

_SEGMENT = 128
#: The band ends where its power has fallen to this share of the peak's.
_BAND_EDGE = 0.1


def estimate_carrier(frames: Iterable[Array]) -> float:
    """The centroid of the strongest band in lines of RF, to three digits."""
    power = sum(map(_spectrum, frames))
    frequency = np.fft.rfftfreq(_SEGMENT)
    # A drifting offset can outweigh the echoes, but not once the lowest frequencies are damped.
    damped = power * np.sin(np.pi * frequency) ** 2 * (frequency >= LOWEST_CARRIER)
    if not damped.any():
        log.info("carrier=auto found no echo, and chose %g", USUAL_CARRIER)
        return USUAL_CARRIER

    is_weak = damped < _BAND_EDGE * damped.max()
    runs = np.cumsum(is_weak)
    in_band = (runs == runs[damped.argmax()]) & ~is_weak
    centroid = np.average(frequency, weights=power * in_band)
    carrier = float(f"{np.clip(centroid, LOWEST_CARRIER, HIGHEST_CARRIER):.3g}")
    log.info("carrier=auto chose %g of the sample rate", carrier)
    return carrier


def _spectrum(lines: Array) -> Array:
    """Welch's estimate. Segments count by amplitude, so one strong pulse cannot drown tissue."""
    length = min(lines.shape[-1], _SEGMENT)
    segments = np.lib.stride_tricks.sliding_window_view(lines, length, axis=-1)[:, :: _SEGMENT // 2]
    centred = segments - segments.mean(axis=-1, keepdims=True)
    power = np.abs(np.fft.rfft(centred * np.hanning(length), _SEGMENT)) ** 2
    strength = np.sqrt(power.sum(axis=-1, keepdims=True))
    return (power / np.maximum(strength, 1e-12)).sum(axis=(0, 1))
