"""Frames that reach the corners of a core: extreme values, ties, and awkward sizes."""

import numpy as np

from ..frames import Array, Size, sample_type
from .phantom import make_phantom

TEXTURES = (
    *("speckle", "noise", "zero", "maximum", "checkerboard", "sparks", "holes", "dim", "bright"),
    *("two levels", "fading", "ramps"),
)
_CINE_SIZE = Size(48, 48)
_TILE_SIDES = 7, 63


def textured(kind: str, size: Size, bits: int, seed: int = 0) -> Array:
    top, rng, shape = (1 << bits) - 1, np.random.RandomState(seed), size[::-1]
    y, x = np.indices(shape)
    noise = rng.randint(0, top + 1, shape)
    frame = {
        "speckle": lambda: make_phantom(size, bits=bits, seed=seed).image,
        "noise": lambda: noise,
        "zero": lambda: 0 * noise,
        "maximum": lambda: noise | top,
        "checkerboard": lambda: (x + y) % 2 * top,
        "sparks": lambda: (rng.random_sample(shape) < 0.03) * top,
        "holes": lambda: (rng.random_sample(shape) > 0.03) * top,
        "dim": lambda: noise % 4,
        "bright": lambda: top - noise % 8,
        # Either side of the top bit, where every bit of a comparison counts.
        "two levels": lambda: top // 2 + noise % 2,
        # Every contrast from full to none, and every mean level.
        "fading": lambda: noise >> (x * bits // size.width),
        "ramps": lambda: np.minimum(
            y * top // size.height + (noise >> (2 + x * 4 // size.width)), top
        ),
    }[kind]()
    return frame.astype(sample_type(bits))


def corner_cine(bits: int) -> Array:
    return np.stack([textured(kind, _CINE_SIZE, bits) for kind in TEXTURES])


def full_scale_tiles(window: Size, bits: int) -> Array:
    """Black and white alone, in tiles that each fill `window`: what gives sums their extremes.

    They are flat areas with steps between, a checkerboard, stripes each way, a spark and a hole.
    """
    y, x = np.indices(np.clip(window[::-1], *_TILE_SIDES) + 1)
    white, spark = x >= 0, (x == x.max() // 2) & (y == y.max() // 2)
    tiles = [[white, ~white, (x + y) % 2, x % 2], [~white, ~spark, y % 2, spark]]
    return (np.block(tiles) * ((1 << bits) - 1)).astype(sample_type(bits))


def awkward_sizes(bits: int, max_width: int, lanes: int = 1) -> list[Array]:
    """In stream order: each size that is a special case for a counter, a border or line memory."""
    sizes = [(1, 1), (1, 1), (30, 1), (1, 14), (2, 13), (3, 12), (4, 11), (5, 12), (6, 2)]
    sizes += [(max_width, 12), (2, 1), (max_width - 1, 2), (2, 300), (1, 2), (7, 3)]
    if lanes > 1:
        # Lines of up to five beats that end in each lane, at heights below a window's and above.
        sizes += [(width, 1 + 4 * width % 11) for width in range(1, 5 * lanes + 2)]
    return [
        textured("speckle", Size(min(max(width, 1), max_width), height), bits, seed)
        for seed, (width, height) in enumerate(sizes)
    ]


def smaller_than(window: Size, bits: int) -> list[Array]:
    """Noise at each width and each height that is too short for `window`, and a little more."""
    sizes = [(width, window.height + 1) for width in range(1, window.width + 2)]
    sizes += [(window.width + 1, height) for height in range(1, window.height + 1)]
    sizes += [(width, height) for width in (1, 2, 3) for height in (1, 2, 3)]
    return [textured("noise", Size(*size), bits, seed) for seed, size in enumerate(sizes)]
