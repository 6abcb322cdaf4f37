"""Signed samples that a file holds as unsigned words."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...golden.frames import MAX_BITS, Array
from ...golden.scans.codes import (
    CODINGS,
    OFFSET_BINARY,
    TWOS_COMPLEMENT,
    from_twos_complement,
    likely_coding,
)
from ...golden.support.errors import InputError
from ...golden.support.progress import log
from .formats.source import Source

#: An offset is a converter's mid-scale if it is within this share of a power of two.
_NEAR_MID_SCALE = 0.25
_LEAST_CONVERTER_BITS = 8


@dataclass(frozen=True)
class Codes:
    """How unsigned words of `width` bits stand for signed samples."""

    coding: str
    width: int

    @property
    def converter_bits(self) -> int | None:
        """If the words show it. Two's complement may have been extended to fill a wider word."""
        is_extended = self.coding == TWOS_COMPLEMENT and self.width >= MAX_BITS
        is_possible = _LEAST_CONVERTER_BITS <= self.width <= MAX_BITS
        return self.width if is_possible and not is_extended else None

    def decoded(self, frame: Array) -> Array:
        if np.iscomplexobj(frame):
            return self.decoded(frame.real) + 1j * self.decoded(frame.imag)
        if not _are_words(frame) or int(frame.max()) >> self.width:
            raise InputError(
                f"not all of its frames hold {self.width}-bit words, so --coding {self.coding} "
                "does not suit them; split them with --frames"
            )
        if self.coding == TWOS_COMPLEMENT:
            samples = from_twos_complement(frame, self.width)
        else:
            samples = frame.astype(np.int64) - (1 << (self.width - 1))
        return samples.astype(f"i{max(frame.itemsize, 1 if self.width <= 8 else 2)}")


def codes_of(
    frames: Sequence[Array],
    source: Source,
    coding: str | None,
    bits: int | None,
    *,
    keeps_offset: bool,
) -> Codes | None:
    """None if the samples carry their own sign, or have an offset that is no converter's."""
    if np.iscomplexobj(frames[0]):
        frames = [part for frame in frames for part in (frame.real, frame.imag)]
    if not all(map(_are_words, frames)):
        if coding:
            raise InputError("its samples have their own signs or fractions; drop --coding")
        return None
    width = max(int(frame.max()) for frame in frames).bit_length()
    if coding:
        return Codes(coding, max(width, source.bits or bits or 1))

    reaches_both_halves = width > 1 and min(frame.min() for frame in frames) < 1 << (width - 1)
    found = likely_coding(frames, width) if reaches_both_halves else OFFSET_BINARY
    if found is None and source.has_bare_words:
        raise InputError(
            "its signed samples could be in two's complement or in offset binary; give "
            + " or ".join(f"--coding {each}" for each in CODINGS)
        )
    if found == TWOS_COMPLEMENT:
        codes, name = Codes(found, width), "two's complement"
    elif not keeps_offset and (converter_bits := _width_by_offset(frames)):
        codes, name = Codes(OFFSET_BINARY, converter_bits), "offset binary"
    else:
        return None
    log.info("its words are taken as %d-bit %s; else give --coding", codes.width, name)
    return codes


def _are_words(frame: Array) -> bool:
    is_whole = frame.dtype.kind != "f" or np.array_equal(frame, np.floor(frame))
    return bool(is_whole and 0 <= frame.min() <= frame.max() < 1 << 32)


def _width_by_offset(frames: Sequence[Array]) -> int | None:
    """That of the converter about whose mid-scale the samples lie."""
    middle = max(float(np.median([np.median(frame) for frame in frames])), 1)
    width = round(np.log2(middle)) + 1
    is_near = abs(middle / 2 ** (width - 1) - 1) <= _NEAR_MID_SCALE
    fits = max(frame.max() for frame in frames) < 1 << width
    return width if is_near and fits and width >= _LEAST_CONVERTER_BITS else None
