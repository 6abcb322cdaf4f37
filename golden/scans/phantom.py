"""A seeded test picture whose noise-free truth is known."""

from dataclasses import dataclass

import numpy as np

from ..frames import Array, Size, round_half_up, sample_type

_BACKGROUND = 0.42
_DEFAULT_SIZE = Size(256, 256)
# (x, y, radius, level), in fractions of the picture's size and of full scale.
_DISCS = (
    (0.25, 0.25, 0.14, 0.06),
    (0.58, 0.25, 0.08, 0.06),
    (0.82, 0.25, 0.04, 0.06),
    (0.25, 0.62, 0.12, 0.68),
    (0.58, 0.62, 0.09, 0.28),
    (0.82, 0.62, 0.06, 0.56),
    *((x, 0.87, 0.011, 0.95) for x in (0.15, 0.35, 0.5, 0.6, 0.66)),
)
#: Standard deviation in pixels of the grain, (down, across): a beam is wider than its pulse.
_GRAIN = (0.6, 0.9)


@dataclass(frozen=True)
class Phantom:
    """`image` is `truth` plus noise whose variance/mean is `speckle`."""

    image: Array
    truth: Array
    speckle: float


def make_phantom(
    size: Size = _DEFAULT_SIZE, *, bits: int = 8, speckle: float | None = None, seed: int = 0
) -> Phantom:
    """Cysts, lesions and pin targets under Loupas's noise model (eq. 2.13).

    `speckle` defaults to 4 at 8 bits, and scales with the depth.
    """
    from scipy.ndimage import gaussian_filter

    width, height = size
    top = (1 << bits) - 1
    speckle = 4 * top / 255 if speckle is None else speckle
    y, x = np.ogrid[:height, :width]
    truth = np.full((height, width), _BACKGROUND * top)
    for cx, cy, radius, level in _DISCS:
        truth[np.hypot(x - cx * width, y - cy * height) <= radius * min(size)] = level * top

    # RandomState's stream is frozen, so a seed gives the same picture in every NumPy.
    white = np.random.RandomState(seed).standard_normal(truth.shape)
    noise = gaussian_filter(white, _GRAIN, mode="wrap")
    noisy = truth + np.sqrt(speckle * truth) * noise / (noise.std() or 1)
    return Phantom(round_half_up(noisy).clip(0, top).astype(sample_type(bits)), truth, speckle)
