"""Tissue drawn at random: echo strength in decibels, with 0 for ordinary background."""

from collections.abc import Callable

import numpy as np

from ..frames import Array, Size

#: From blood, to the brightest tissue that every noise model can show without much clipping.
DARKEST, BRIGHTEST = -25.0, 10.5

Scene = Callable[[Size, np.random.RandomState], Array]


def texture(size: Size, rng: np.random.RandomState) -> Array:
    """Patches of tissue, each mottled at a scale and a slant of its own."""
    patches = np.argmax([_mottle(size, rng, 28) for _ in range(4)], axis=0)
    mottles = [
        rng.uniform(-7, 4) + 2.5 * _mottle(size, rng, scale, stretch=rng.uniform(1, 3))
        for scale in (1.5, 2, 3, 5)
    ]
    return np.choose(patches, mottles) + 1.5 * _mottle(size, rng, 12)


def layers(size: Size, rng: np.random.RandomState) -> Array:
    """Wavy strata, parted by bright or dark sheets that are 1 to 4 pixels thick."""
    y, x = np.indices(size[::-1])
    depth = y + rng.uniform(-0.25, 0.25) * x + 5 * _mottle(size, rng, 30)
    picture, top = np.zeros(depth.shape), depth.min()
    while top < depth.max():
        sheet = rng.uniform(5, BRIGHTEST) if rng.rand() < 0.75 else rng.uniform(-18, -10)
        _paint(picture, depth - top, sheet)
        top += rng.uniform(1, 4)
        _paint(picture, depth - top, rng.uniform(-9, 1))
        top += rng.uniform(6, 36)
    return picture + 0.8 * _mottle(size, rng, 4, stretch=4)


def vessels(size: Size, rng: np.random.RandomState) -> Array:
    """Vessels of 3 to 16 pixels across, seen along and end on. The larger have bright walls."""
    y, x = np.indices(size[::-1])
    picture = 1.2 * _mottle(size, rng, 10)
    for along in [True] * _count(size, 5) + [False] * _count(size, 16):
        radius = 1.5 * 5.3 ** rng.rand()
        down, across = y - rng.uniform(0, size.height), x - rng.uniform(0, size.width)
        if along:
            slant = rng.uniform(0, np.pi)
            bend = rng.uniform(2, 10) * np.sin(np.hypot(down, across) / rng.uniform(20, 50))
            distance = abs(down * np.cos(slant) + across * np.sin(slant) + bend)
        else:
            distance = np.hypot(down, across)
        if radius > 3:
            _paint(picture, radius + 1.5 - distance, rng.uniform(3, 8))
        _paint(picture, radius - distance, rng.uniform(DARKEST, -12))
    return picture


def points(size: Size, rng: np.random.RandomState) -> Array:
    """Bright targets of 3 to 6 pixels across, in bands of ever darker background."""
    y, x = np.indices(size[::-1])
    spacing = 32
    picture = rng.permutation([0.0, -3, -6, -10])[x // (2 * spacing) % 4]
    for top in range(spacing // 2, size.height, spacing):
        for left in range(spacing // 2, size.width, spacing):
            down, across = rng.uniform(-4, 4, 2)
            distance = np.hypot(y - top - down, x - left - across)
            _paint(picture, rng.uniform(1.5, 3) - distance, rng.uniform(6, BRIGHTEST))
    return picture


def lesions(size: Size, rng: np.random.RandomState) -> Array:
    """Even ellipses in an even background, with a few bright points."""
    y, x = np.indices(size[::-1])
    picture = np.full(y.shape, rng.uniform(-2, 2))
    for is_point in [False] * _count(size, 7) + [True] * _count(size, 5):
        down, across = y - rng.uniform(0, size.height), x - rng.uniform(0, size.width)
        if is_point:
            radius, level = rng.uniform(2, 3.5), rng.uniform(8, BRIGHTEST)
        else:
            radius = rng.uniform(8, 38)
            level = rng.choice([rng.uniform(DARKEST, -15), rng.uniform(-8, -3), rng.uniform(3, 8)])
        picture[np.hypot(down, across * rng.uniform(0.8, 1.25)) <= radius] = level
    return picture


def shading(size: Size, rng: np.random.RandomState) -> Array:
    """No edge at all: any that a filter draws here is false."""
    return rng.uniform(-6, 3) + 2.5 * _mottle(size, rng, 25)


def _count(size: Size, in_usual_size: int) -> int:
    """As many things as there are in 256x256 pixels, for this area."""
    return max(round(in_usual_size * size.area / 256**2), 1)


def _paint(picture: Array, inside: Array, level: float) -> None:
    """`inside` is the distance into a shape in pixels. Its edge is one pixel wide."""
    picture += (level - picture) * np.clip(inside + 0.5, 0, 1)


def _mottle(size: Size, rng: np.random.RandomState, scale: float, stretch: float = 1) -> Array:
    """A smooth field with a deviation of 1, drawn out by `stretch` in some direction."""
    down, across = np.meshgrid(*map(np.fft.fftfreq, size[::-1]), indexing="ij")
    slant = rng.uniform(-0.6, 0.6)
    along = across * np.cos(slant) + down * np.sin(slant)
    spectrum = np.exp(
        -2 * (np.pi * scale) ** 2 * (down**2 + across**2 + (stretch**2 - 1) * along**2)
    )
    white = np.fft.fft2(rng.standard_normal(size[::-1]))
    return np.fft.ifft2(white * spectrum).real / np.sqrt(np.mean(spectrum**2))
