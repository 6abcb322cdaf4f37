"""Seeded test pictures whose noise-free truth is known."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..frames import Array, Size, round_half_up, sample_type
from ..support.errors import InputError, unknown
from .scatterers import GEOMETRIC_MEAN, MEAN, scatter

KINDS = {
    "phantom": "cysts, lesions and pins under Loupas's square-root noise",
    "envelope": "the same targets as scatterers: an envelope, with multiplicative speckle",
    "compressed": "that envelope, log-compressed over 60 dB",
    "discs": "contrast-detail discs of -15 to +12 dB, as log-compressed scatterers",
}
_DEFAULT_SIZE = Size(256, 256)

# (x, y, radius, level), in fractions of the picture's size and of full scale.
_BACKGROUND = 0.42
_TARGETS = (
    (0.25, 0.25, 0.14, 0.06),
    (0.58, 0.25, 0.08, 0.06),
    (0.82, 0.25, 0.04, 0.06),
    (0.25, 0.62, 0.12, 0.68),
    (0.58, 0.62, 0.09, 0.28),
    (0.82, 0.62, 0.06, 0.56),
    *((x, 0.87, 0.011, 0.95) for x in (0.15, 0.35, 0.5, 0.6, 0.66)),
)
# Each contrast, in dB, at two sizes.
_DISCS = tuple(
    (0.125 + 0.25 * column, y + below, radius, decibels)
    for y, row in ((0.14, (-15, -12, -6, -3)), (0.64, (3, 6, 9, 12)))
    for column, decibels in enumerate(row)
    for below, radius in ((0, 0.09), (0.22, 0.04))
)
#: Standard deviation in pixels of the grain, (down, across): a beam is wider than its pulse.
_GRAIN = (0.6, 0.9)
#: The background's share of full scale, in an envelope and in a log-compressed picture.
_ENVELOPE_LEVEL, _COMPRESSED_LEVEL = 0.18, 0.6
_DYNAMIC_RANGE = 60


@dataclass(frozen=True)
class Phantom:
    """`truth` is the mean of `image` over all seeds, clipping and rounding apart.

    `speckle` is the variance/mean of its background.
    """

    image: Array
    truth: Array
    speckle: float


def make_phantom(
    size: Size = _DEFAULT_SIZE,
    *,
    bits: int = 8,
    speckle: float | None = None,
    seed: int = 0,
    kind: str = "phantom",
) -> Phantom:
    """The picture of `sample:KIND`: "phantom", "envelope", "compressed" or "discs".

    The first follows Loupas's equation 2.13, with a `speckle` that defaults to 4 at 8 bits and
    scales with the depth. In the others, physics sets the speckle.
    """
    if kind not in KINDS:
        raise unknown("phantom", kind, KINDS)
    if speckle is not None and kind != "phantom":
        raise InputError(f"scatterers make their own speckle, so {kind} takes none")
    # RandomState's stream is frozen, so a seed gives the same picture in every NumPy.
    top, rng = (1 << bits) - 1, np.random.RandomState(seed)
    if kind == "phantom":
        speckle = 4 * top / 255 if speckle is None else speckle
        truth = _drawn(size, _BACKGROUND, _TARGETS) * top
        noisy = truth + np.sqrt(speckle * truth) * _grain(truth.shape, rng)
    else:
        noisy, truth, speckle = (top * each for each in _scattered(size, kind, rng))
    return Phantom(round_half_up(noisy).clip(0, top).astype(sample_type(bits)), truth, speckle)


def _drawn(size: Size, background: float, discs: Iterable[tuple[float, ...]]) -> Array:
    width, height = size
    y, x = np.ogrid[:height, :width]
    picture = np.full((height, width), float(background))
    for cx, cy, radius, level in discs:
        picture[np.hypot(x - cx * width, y - cy * height) <= radius * min(size)] = level
    return picture


def _grain(shape: tuple[int, ...], rng: np.random.RandomState) -> Array:
    from scipy.ndimage import gaussian_filter

    noise = gaussian_filter(rng.standard_normal(shape), _GRAIN, mode="wrap")
    return noise / (noise.std() or 1)


def _scattered(size: Size, kind: str, rng: np.random.RandomState) -> tuple[Any, Any, Any]:
    """The picture, its truth and its speckle, in shares of full scale."""
    if kind == "discs":
        strength = 10 ** (_drawn(size, 0, _DISCS) / 20)
    else:
        # This power spreads the targets from -25 to +11 dB.
        strength = (_drawn(size, _BACKGROUND, _TARGETS) / _BACKGROUND) ** 1.5
    envelope, rms = scatter(strength, rng)
    if kind == "envelope":
        speckle = (1 / MEAN**2 - 1) * _ENVELOPE_LEVEL
        return envelope * _ENVELOPE_LEVEL / MEAN, rms * _ENVELOPE_LEVEL, speckle

    per_neper = 20 / np.log(10) / _DYNAMIC_RANGE
    noisy, truth = (
        _COMPRESSED_LEVEL + per_neper * np.log(each) for each in (envelope / GEOMETRIC_MEAN, rms)
    )
    return noisy, truth, per_neper**2 * np.pi**2 / 24 / _COMPRESSED_LEVEL
