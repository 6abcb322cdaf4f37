"""Colour round a grey filter: it gets the luma, and the colour goes past it.

A colour picture has a last axis: R, G and B, or for "ycbcr422" luma and one chroma sample.
"""

import numpy as np

from .frames import Array

GREY, YCBCR422, RGB = PIXELS = ("grey", "ycbcr422", "rgb")
#: A pixel's components from the low bits of the bus up, as UG934 has them, by their index.
BUS_ORDER = {GREY: (0,), YCBCR422: (0, 1), RGB: (1, 2, 0)}
#: ITU-R BT.601. The weights add up to the scale, so grey keeps its exact level.
LUMA_WEIGHTS, LUMA_SCALE = (299, 587, 114), 1000


def default_threshold(bits: int) -> int:
    """Above the tint that JPEG leaves in grey, and below the faintest flow."""
    return 1 << (bits - 4)


def luma_of(pixels: Array, pixel: str = RGB) -> Array:
    """Rounded half up, if the samples are whole numbers."""
    if pixel != RGB:
        return pixels if pixel == GREY else pixels[..., 0]
    weighted = pixels @ np.array(LUMA_WEIGHTS, np.int64)
    is_whole = pixels.dtype.kind in "ui"
    luma = (weighted + LUMA_SCALE // 2) // LUMA_SCALE if is_whole else weighted / LUMA_SCALE
    return luma.astype(pixels.dtype)


def with_luma(pixels: Array, luma: Array, pixel: str, threshold: int) -> Array:
    """`pixels` with the filtered `luma` put back.

    An RGB pixel whose components are more than `threshold` apart is coloured, and stays as it was.
    """
    if pixel == GREY:
        return luma
    if pixel == YCBCR422:
        return np.stack([luma, pixels[..., 1]], axis=-1)
    is_coloured = np.ptp(pixels, axis=-1, keepdims=True) > threshold
    return np.where(is_coloured, pixels, luma[..., np.newaxis])


def ycbcr422_of(rgb: Array, bits: int) -> Array:
    """Full range, as in JPEG. Each pair of pixels along a row has the Cb and Cr of its first."""
    luma = luma_of(rgb)
    columns = np.arange(rgb.shape[-2])
    first = rgb[..., columns & ~1, :].astype(np.float64)
    red, _, blue = (weight / LUMA_SCALE for weight in LUMA_WEIGHTS)
    cb, cr = ((first[..., n] - luma_of(first)) / (2 - 2 * w) for n, w in ((2, blue), (0, red)))
    chroma = np.floor(np.where(columns % 2, cr, cb) + (1 << (bits - 1)) + 0.5)
    return np.stack([luma, chroma.clip(0, (1 << bits) - 1).astype(luma.dtype)], axis=-1)


def tinted(grey: Array, pixel: str, bits: int) -> Array:
    """For tests: with any chroma, or with tints on both sides of the threshold, and full colour."""
    if pixel == GREY:
        return grey
    random, top = np.random.RandomState(0), (1 << bits) - 1
    noise = random.randint(top + 1, size=(*grey.shape, 3)).astype(grey.dtype)
    if pixel == YCBCR422:
        return np.stack([grey, noise[..., 0]], axis=-1)
    faint = grey[..., np.newaxis].astype(int) + noise % (3 * default_threshold(bits) // 2 + 2)
    is_vivid = random.random_sample((*grey.shape, 1)) < 0.1
    return np.where(is_vivid, noise, faint.clip(0, top).astype(grey.dtype))
