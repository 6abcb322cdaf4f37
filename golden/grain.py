"""Reads the speckle's deviation and grain from a log-compressed picture.

Tissue has texture of its own, so the autocorrelation of a picture is wider than its speckle's.
The three figures are therefore a linear regression on how fast differences grow with distance.
`fitting.grain` fits it, to simulated scenes alone.
"""

import logging
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .frames import Array
from .speckle import spaced_frames
from .support.progress import log

#: The distances at which pixels are compared, down and then across.
_LAGS = (1, 2, 3, 5, 8), (1, 2, 3, 5, 8, 12)
_BLOCK = 16
#: Blocks that are darker than this, in 8-bit levels, are blood, shadow or surround.
_BLACK = 12
#: A larger frame is read by this much of its middle, so time and memory stay bounded.
_LARGEST_SIDE = 1024
#: On a linear envelope, speckle has a long bright tail and a deviation of half its mean.
_ENVELOPE_SKEW, _ENVELOPE_VARIATION = 0.28, (0.36, 0.65)

#: From `statistics` to the logarithms of the deviation and the two grains.
# fmt: off
REGRESSION = np.array([
    [1.552, -0.408, -0.229, 0.308, 0.642, -0.095, -0.210, -0.559, -0.206, 0.263, 0.474, 0.166,
     0.420, 0.018, 0.122, 0.207, -0.552, 0.529, 0.039, 0.093, 0.255, 0.020, -0.422, -0.143],
    [0.056, -1.079, -0.123, 0.464, 0.395, 0.005, -0.105, -0.271, -0.088, 0.201, 0.227, 0.177,
     -0.440, 0.104, 0.289, 0.200, -0.200, 0.199, 0.018, 0.116, 0.162, -0.098, -0.286, 0.093],
    [0.335, -0.343, -0.071, 0.273, 0.349, -0.012, -0.673, -0.372, -0.009, 0.205, 0.301, 0.402,
     0.288, 0.141, -0.014, -0.039, -0.344, -0.441, -0.119, 0.241, 0.244, 0.013, -0.190, 0.102],
])
# fmt: on


class Speckle(NamedTuple):
    """Its deviation in 8-bit levels, and the width of its grain at half height, in pixels."""

    deviation: float
    axial: float
    lateral: float

    def __str__(self) -> str:
        return ",".join(f"{key}={value:g}" for key, value in self._asdict().items())

    def in_words(self) -> str:
        return (
            f"a deviation of {self.deviation:g} levels in 256, and a grain of {self.axial:g} "
            f"pixels down by {self.lateral:g} across"
        )


PROBE_KEYS = Speckle._fields
CAROTID = Speckle(28, 3.2, 4.2)._asdict()
_LEAST, _MOST = Speckle(0.1, 1, 1), Speckle(120, 32, 32)


def estimate_grain(frames: Array | Iterable[Array], bits: int = 8) -> Speckle | None:
    """For a picture or a cine in which depth runs down. None if it has no speckle to measure."""
    found = [statistics(each * 2.0 ** (8 - bits)) for each in map(_middle, spaced_frames(frames))]
    if not (known := [each for each in found if each is not None]):
        return None
    figures = np.clip(2 ** (REGRESSION @ np.median(known, 0)), _LEAST, _MOST)
    return Speckle(*(float(f"{each:.2g}") for each in figures))


def report_grain(frames: list[Array], bits: int, *, is_across: bool) -> None:
    """For frames in stream order, whose lines run in depth if `is_across`."""
    if not log.isEnabledFor(logging.INFO):
        return
    if speckle := estimate_grain([each.T if is_across else each for each in frames], bits):
        grain = (speckle.axial, speckle.lateral) if is_across else (speckle.lateral, speckle.axial)
        log.info("the speckle's grain is %g pixels along the stream's lines and %g across", *grain)


def probe_settings(frames: list[Array], bits: int) -> dict[str, float]:
    """What `steered` takes for "auto", by key."""
    if (speckle := estimate_grain(frames, bits)) is None:
        log.info("steered found no speckle to measure, and chose %s", Speckle(**CAROTID))
        return dict(CAROTID)
    log.info("steered measured %s", speckle)
    if is_envelope(_middle(frames[0]) * 2.0 ** (8 - bits)):
        log.warning(
            "this looks like a linear envelope, and steered is trained on log-compressed pictures; "
            "compress it first, as --rf and detector do, or use exchange or enhanced-lee"
        )
    return speckle._asdict()


def statistics(picture: Array) -> Array | None:
    """1, and logarithms: of the mean difference at each lag, and of the level.

    Each is the median over the brighter blocks. The differences come again as their lower
    quartile, since the least busy blocks have the least tissue in them.
    """
    lit = _lit_blocks(picture)
    if lit is None:
        return None
    pairs = [(picture[lag:], picture[:-lag]) for lag in _LAGS[0]]
    pairs += [(picture[:, lag:], picture[:, :-lag]) for lag in _LAGS[1]]
    differences = np.log2([_block_means(abs(a - b), lit) + 0.25 for a, b in pairs])
    quartiles = np.quantile(differences, (0.25, 0.5), axis=1).ravel()
    return np.array([1, *quartiles, np.log2(np.median(_block_means(picture, lit)) + 1)])


def is_envelope(picture: Array) -> bool:
    """Whether its speckle is that of an envelope which has not been compressed."""
    lit = _lit_blocks(picture)
    if lit is None:
        return False
    mean, square, cube = (_block_means(picture**power, lit) for power in (1, 2, 3))
    deviation = np.sqrt(np.maximum(square - mean**2, 1e-9))
    skew = (cube - 3 * mean * deviation**2 - mean**3) / deviation**3
    variation = np.quantile(deviation / np.maximum(mean, 1e-9), 0.1)
    least, most = _ENVELOPE_VARIATION
    return bool(np.median(skew) > _ENVELOPE_SKEW and least < variation < most)


def _middle(frame: Array) -> Array:
    top, left = (max(side - _LARGEST_SIDE, 0) // 2 for side in frame.shape)
    return frame[top:, left:][:_LARGEST_SIDE, :_LARGEST_SIDE].astype(np.float32)


def _lit_blocks(picture: Array) -> Array | None:
    """The brighter half of the blocks that are neither black nor drawn, if there are any."""
    shape = [(side - lags[-1]) // _BLOCK for side, lags in zip(picture.shape, _LAGS, strict=True)]
    if min(shape) < 1:
        return None
    every = np.ones(shape, bool)
    level = _block_means(picture, every).reshape(shape)
    # Text, scales and flat fills are mostly pixels that equal the one below.
    varies = _block_means(picture[1:] != picture[:-1], every).reshape(shape) > 0.4
    if not varies.any():
        return None
    lit = varies & (level > min(_BLACK, level[varies].max() / 2))
    return lit & (level >= np.median(level[lit])) if lit.any() else None


def _block_means(values: Array, chosen: Array) -> Array:
    rows, columns = chosen.shape
    blocks = values[: rows * _BLOCK, : columns * _BLOCK].reshape(rows, _BLOCK, columns, _BLOCK)
    return blocks.mean((1, 3))[chosen]
