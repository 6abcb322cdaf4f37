"""A converter's codes: how they hold their sign, and how many bits they have."""

from collections.abc import Sequence

import numpy as np

from ..frames import MAX_BITS, Array, bits_for
from .line_direction import some_lines

OFFSET_BINARY, TWOS_COMPLEMENT = CODINGS = ("offset-binary", "twos-complement")
#: The widths that converters are made in.
_USUAL_DEPTHS = range(8, MAX_BITS + 1, 2)
#: To be believed, a reading must beat the other by this ratio of amplitude, or else of noise.
_CLEARLY_QUIETER, _CLEARLY_CLEANER = 4, 2
#: The least RMS of the noise of a wrong reading, as a share of full scale. A test tone has less.
_NOISE_OF_JUMPS = 0.01
_SEGMENT = 64
_ROUNDING_NOISE = 1 / 12


def from_twos_complement(words: Array, width: int) -> Array:
    wide = words.astype(np.int64)
    return wide - (wide >> (width - 1) << width)


def likely_coding(frames: Sequence[Array], width: int) -> str | None:
    """Of unsigned words, or None if they could be either.

    Read in the wrong way, each crossing of zero is a jump of full scale. That makes faint echoes
    loud, and gives strong ones noise over the whole spectrum.
    """
    half = 1 << (width - 1)
    readings = {
        OFFSET_BINARY: [frame.astype(np.int64) - half for frame in frames],
        TWOS_COMPLEMENT: [from_twos_complement(frame, width) for frame in frames],
    }
    level = {name: np.mean([np.abs(f).mean() for f in each]) for name, each in readings.items()}
    if max(level.values()) > _CLEARLY_QUIETER * min(level.values()):
        return min(level, key=level.__getitem__)
    noise = {name: _noise_floor(each) for name, each in readings.items()}
    is_clear = max(noise.values()) > _CLEARLY_CLEANER * min(noise.values())
    has_jumps = max(noise.values()) > (_NOISE_OF_JUMPS * half) ** 2
    return min(noise, key=noise.__getitem__) if is_clear and has_jumps else None


def _noise_floor(frames: Sequence[Array]) -> float:
    """The geometric mean of the spectrum, which a band or a tone hardly lifts; the lower way."""
    floors = []
    for lines in (some_lines(frames), some_lines([frame.T for frame in frames])):
        length = min(lines.shape[1], _SEGMENT)
        if length >= min(max(frames[0].shape), _SEGMENT // 4):
            segments = lines[:, : lines.shape[1] // length * length].reshape(-1, length)
            window = np.hanning(length + 2)[1:-1]
            power = (np.abs(np.fft.rfft(segments * window)) ** 2).mean(axis=0) / (window @ window)
            floors.append(np.exp(np.log(power + _ROUNDING_NOISE).mean()))
    return float(min(floors))


def least_depth(low: int, high: int, *, signed: bool) -> int:
    """The least usual width that holds these codes, or else the greatest."""
    needed = bits_for(low, high, signed=signed)
    return next((depth for depth in _USUAL_DEPTHS if depth >= needed), MAX_BITS)
