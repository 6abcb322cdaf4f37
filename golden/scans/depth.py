"""A scan's sample width, which changes only when the user asks."""

import numpy as np

from ..frames import MAX_BITS, MIN_BITS, Array, as_samples, round_half_up, sample_type
from ..support.progress import log
from .codes import least_depth


def at_depth(cine: Array, stated: int | None, bits: int | None, rescale: bool) -> tuple[Array, int]:
    """The samples, and their width: `bits`, or else the input's own."""
    low, high = cine.min(), cine.max()
    whole = cine.dtype.kind != "f" or all(np.array_equal(each, np.floor(each)) for each in cine)
    if rescale and not (whole and low >= 0 and high < (1 << MAX_BITS)):
        return _stretched(cine, min(float(low), 0.0), float(high), bits or 8), bits or 8

    if stated is None and cine.dtype.kind == "u" and cine.dtype.itemsize <= 2:
        stated = 8 * cine.dtype.itemsize
    # A wide or signed type says nothing about the depth, so the values decide.
    depth = min(max(stated or (8 if high < 256 else 16), MIN_BITS), MAX_BITS)
    if rescale and bits is not None and bits != depth:
        if depth == MAX_BITS:
            # Sixteen bits usually hold 10, 12 or 14.
            depth = max(-(-int(high).bit_length() // 2) * 2, bits)
        samples = as_samples(cine, depth)
        log.info("rescaled from %d to %d bits, by shifting", depth, bits)
        shifted = (
            samples >> (depth - bits)
            if bits < depth
            else samples.astype(np.uint16) << (bits - depth)
        )
        return shifted.astype(sample_type(bits), copy=False), bits
    return as_samples(cine[0] if len(cine) == 1 else cine, bits or depth).reshape(
        cine.shape
    ), bits or depth


def word_depth(cine: Array) -> int:
    return 8 if cine.dtype.itemsize == 1 else MAX_BITS


def echo_depth(cine: Array, stated: int | None, *, fits: bool) -> int:
    """That of its words; or if it `fits` the samples, that of the converter.

    That is `stated`, or else the least usual one that holds them.
    """
    usual = word_depth(cine)
    parts = (cine.real, cine.imag) if np.iscomplexobj(cine) else (cine,)
    low, high = int(min(part.min() for part in parts)), int(max(part.max() for part in parts))
    needed = least_depth(low, high, signed=low < 0)
    depth = min(stated or needed, usual)
    if depth < usual and fits:
        log.info(
            "its samples use %d of %d bits, which is taken as full scale; else give --bits",
            *(depth, usual),
        )
    elif depth < usual:
        log.info(
            "its samples use only %d of %d bits, so echoes are %d dB below full scale; "
            "if that is the converter's width, give bits=%d",
            *(depth, usual, 6 * (usual - depth), depth),
        )
    return depth if fits else usual


def as_echoes(cine: Array, bits: int, rescale: bool) -> Array:
    """Signed samples of RF, or complex ones of I and Q, which are scaled alike."""
    if np.iscomplexobj(cine):
        parts = as_echoes(np.concatenate([cine.real, cine.imag]), bits, rescale)
        return (parts[: len(cine)] + 1j * parts[len(cine) :]).astype(np.complex64)
    low, high, half = float(cine.min()), float(cine.max()), 1 << (bits - 1)
    if rescale:
        peak = max(-low, high) or 1
        log.info("rescaled so that the largest sample, %g, is full scale", peak)
        cine = np.stack([round_half_up(each * ((half - 1) / peak)) for each in cine])
    elif low >= 0 and half <= high < 2 * half:
        log.info("no sample is negative, so they are taken as offset binary, less %d", half)
        cine = cine - np.int32(half)
    frames = as_samples(cine[0] if len(cine) == 1 else cine, bits, signed=True)
    return frames.reshape(cine.shape)


def _stretched(cine: Array, low: float, high: float, bits: int) -> Array:
    top, result = (1 << bits) - 1, np.empty(cine.shape, sample_type(bits))
    log.info("rescaled from the range %g to %g, to 0 to %d", low, high, top)
    for index, frame in enumerate(cine):
        result[index] = round_half_up((frame.astype(np.float64) - low) * (top / (high - low or 1)))
    return result
