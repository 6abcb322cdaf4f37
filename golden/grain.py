"""Reads the speckle's deviation and grain from a log-compressed picture.

Tissue has texture of its own, so the autocorrelation of a picture is wider than its speckle's.
The three figures are therefore a linear regression on how fast differences grow with distance.
`fitting.grain` fits it, to simulated scenes alone.
"""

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
_ENVELOPE_SKEW, _ENVELOPE_VARIATION = 0.3, 0.33

#: From `statistics` to the logarithms of the deviation and the two grains.
# fmt: off
REGRESSION = np.array([
    [1.873, -0.483, -0.189, 0.367, 0.560, -0.116, -0.315, -0.534, -0.097, 0.161, 0.532, 0.184,
     0.475, 0.031, 0.050, 0.166, -0.446, 0.563, 0.070, 0.106, 0.231, 0.012, -0.478, -0.183],
    [0.093, -1.020, -0.157, 0.397, 0.475, -0.034, -0.186, -0.255, 0.003, 0.137, 0.219, 0.211,
     -0.471, 0.122, 0.316, 0.104, -0.141, 0.249, 0.035, 0.080, 0.120, -0.018, -0.356, 0.115],
    [0.409, -0.350, -0.084, 0.272, 0.367, 0.003, -0.756, -0.402, 0.074, 0.116, 0.319, 0.392,
     0.290, 0.151, 0.029, -0.140, -0.319, -0.351, -0.091, 0.218, 0.241, 0.057, -0.240, 0.118],
])
# fmt: on


class Speckle(NamedTuple):
    """Its deviation in 8-bit levels, and the width of its grain at half height, in pixels."""

    deviation: float
    axial: float
    lateral: float

    def __str__(self) -> str:
        return ",".join(f"{key}={value:g}" for key, value in self._asdict().items())


PROBE_KEYS = Speckle._fields
CAROTID = Speckle(28, 3.2, 4.2)._asdict()
_LEAST, _MOST = Speckle(0.1, 1, 1), Speckle(255, 32, 32)


def estimate_grain(frames: Array | Iterable[Array], bits: int = 8) -> Speckle | None:
    """For a picture or a cine in which depth runs down. None if it has no speckle to measure."""
    found = [statistics(each * 2.0 ** (8 - bits)) for each in map(_middle, spaced_frames(frames))]
    if not (known := [each for each in found if each is not None]):
        return None
    figures = np.clip(2 ** (REGRESSION @ np.median(known, 0)), _LEAST, _MOST)
    return Speckle(*(float(f"{each:.2g}") for each in figures))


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
    return bool(np.median(skew) > _ENVELOPE_SKEW and variation > _ENVELOPE_VARIATION)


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
