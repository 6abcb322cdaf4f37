"""Seeded test pictures whose noise-free truth is known."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..frames import Array, Size, round_half_up, sample_type
from ..support.errors import InputError, unknown
from . import scenes
from .anatomy import ANATOMIES, Sketch
from .noise import (
    AMPLITUDE_POWER,
    BACKGROUND,
    COMPRESSED,
    ENVELOPE,
    NOISES,
    SQRT,
    scattered,
    with_sqrt_noise,
)
from .probes import PROBES, WHITE, Echoes, Probe, picture_of

#: These are mostly flat, and each has its own noise.
KINDS = {
    "phantom": "cysts, lesions and pins under Loupas's square-root noise",
    "envelope": "the same targets as scatterers: an envelope, with multiplicative speckle",
    "compressed": "that envelope, log-compressed over 60 dB",
    "discs": "contrast-detail discs of -15 to +12 dB, as log-compressed scatterers",
}
_OWN_NOISE = {"phantom": SQRT, "envelope": ENVELOPE, "compressed": COMPRESSED, "discs": COMPRESSED}
#: These have detail that blurring destroys, and take any noise.
TISSUES = {
    "texture": "patches of mottled tissue",
    "layers": "strata, and thin sheets between them",
    "vessels": "small vessels, along and end on",
    "points": "point targets, on ever darker backgrounds",
}
#: These are drawn for a probe, with parts as thin as it can show.
PROBED = {
    "artery": "an artery along its length, with a thin intima before each bright wall",
    "fascia": "layers of tissue, with bright sheets between them",
    "muscle": "broken, slanting fibres",
    "gland": "mottle at every scale",
    "cysts": "dark and bright lesions",
    "pins": "point targets, 10 to 24 dB above the tissue",
    "slope": "a gentle slope with no edge",
}
PHANTOMS = KINDS | TISSUES | PROBED
_USUAL_PROBE = "carotid"
#: Under a probe, the other scenes' background lies at this share of white.
_BACKGROUND_SHARE = 0.45
FINEST_GRAIN, COARSEST_GRAIN = 0.5, 4
_DEFAULT_SIZE = Size(256, 256)
_FRAMES_IN_A_TURN = 40
#: The radius of the moving targets' path, as a share of the picture's size.
_ORBIT = 0.075

# (x, y, radius, level), in fractions of the picture's size and of full scale.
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
    noise: str | None = None,
    grain: float = 1,
    layout: int = 0,
    probe: str | None = None,
) -> Phantom:
    """The picture of `sample:KIND`.

    Args:
        size: Of the picture.
        bits: The width of a sample.
        speckle: For square-root noise, which is Loupas's equation 2.13. It defaults to 4 at 8 bits,
            and scales with the depth. Under the other noises, physics sets the speckle.
        seed: Draws the noise.
        kind: A mostly flat scene: "phantom", "envelope", "compressed" or "discs". Or tissue:
            "texture", "layers", "vessels" or "points". Or tissue that is drawn for a probe:
            "artery", "fascia", "muscle", "gland", "cysts", "pins" or "slope".
        noise: For the first four tissues: "sqrt", "envelope", or by default "compressed".
        grain: Scales the size of the speckle, from 0.5 to 4.
        layout: For tissue, draws the scene.
        probe: Gives a log-compressed picture with the grain of a real scanner, in place of `noise`
            and `grain`: "fine", "carotid", "liver", "wide" or "display". Tissue that is drawn for
            a probe defaults to "carotid".
    """
    if kind not in PHANTOMS:
        raise unknown("phantom", kind, PHANTOMS)
    if kind in KINDS and (layout or noise not in (None, _OWN_NOISE[kind])):
        raise InputError(f"{kind} has one noise and layout; for others, use {', '.join(TISSUES)}")
    # RandomState's stream is frozen, so a seed gives the same picture in every NumPy.
    of_layout = np.random.RandomState([layout, 1])
    if probe is None and kind not in PROBED:
        levels, noise = _levels(kind, size, of_layout), noise or _OWN_NOISE.get(kind, COMPRESSED)
        return phantom_of(levels, noise, grain, np.random.RandomState(seed), bits, speckle)

    if (probe := probe or _USUAL_PROBE) not in PROBES:
        raise unknown("probe", probe, PROBES)
    if (noise, grain, speckle) != (None, 1, None):
        raise InputError(f"a probe sets the noise and its grain; choose from {', '.join(PROBES)}")
    echoes = _echoes(kind, size, PROBES[probe], of_layout)
    shown = picture_of(echoes, PROBES[probe], np.random.RandomState([seed, 2, layout]))
    picture, truth = np.multiply(shown, ((1 << bits) - 1) / WHITE)
    ratio = float(np.mean((picture - truth) ** 2) / max(truth.mean(), 1))
    return Phantom(round_half_up(picture).astype(sample_type(bits)), truth, ratio)


def _levels(kind: str, size: Size, rng: np.random.RandomState) -> Array:
    if kind in TISSUES:
        return levels_of(getattr(scenes, kind)(size, rng))
    if kind == "discs":
        return levels_of(_drawn(size, 0, _DISCS), clipped=False)
    return _drawn(size, BACKGROUND, _TARGETS)


def _echoes(kind: str, size: Size, probe: Probe, rng: np.random.RandomState) -> Echoes:
    if kind in PROBED:
        ANATOMIES[kind](sketch := Sketch(size, probe, rng))
        return sketch.echoes()
    power = (_levels(kind, size, rng) / BACKGROUND) ** (2 * AMPLITUDE_POWER)
    none = np.zeros_like(power)
    return Echoes(power * 10 ** (_BACKGROUND_SHARE * probe.decibels / 10), none, none)


def moving_phantom(size: Size = _DEFAULT_SIZE, *, bits: int = 8, seed: int = 0) -> Phantom:
    """The cine of `sample:moving`, with a truth for each frame.

    The targets of `sample:phantom` go once round a small circle, at about 3 pixels a frame, and
    every frame has speckle of its own.
    """
    rng, frames = np.random.RandomState(seed), []
    for angle in np.linspace(0, 2 * np.pi, _FRAMES_IN_A_TURN, endpoint=False):
        across, down = _ORBIT * np.cos(angle), _ORBIT * np.sin(angle)
        targets = [(x + across, y + down, *rest) for x, y, *rest in _TARGETS]
        frames.append(phantom_of(_drawn(size, BACKGROUND, targets), SQRT, 1, rng, bits))
    images, truths = np.stack([f.image for f in frames]), np.stack([f.truth for f in frames])
    return Phantom(images, truths, frames[0].speckle)


def target_strengths(size: Size) -> Array:
    """The scene of `sample:phantom` as echo amplitudes, with 1 for the background."""
    return (_drawn(size, BACKGROUND, _TARGETS) / BACKGROUND) ** AMPLITUDE_POWER


def levels_of(decibels: Array, *, clipped: bool = True) -> Array:
    """A scene's echo strengths as the shares of full scale that square-root noise shows."""
    if clipped:
        decibels = decibels.clip(scenes.DARKEST, scenes.BRIGHTEST)
    return BACKGROUND * 10 ** (decibels / 20 / AMPLITUDE_POWER)


def phantom_of(
    levels: Array,
    noise: str,
    grain: float,
    rng: np.random.RandomState,
    bits: int = 8,
    speckle: float | None = None,
) -> Phantom:
    """Any scene, from `levels_of`, under any noise."""
    if noise not in NOISES:
        raise unknown("noise", noise, NOISES)
    if not FINEST_GRAIN <= grain <= COARSEST_GRAIN:
        raise InputError(f"grain must be from {FINEST_GRAIN} to {COARSEST_GRAIN}, not {grain:g}")
    if speckle is not None and noise != SQRT:
        raise InputError(f"scatterers make their own speckle, so {noise} takes none")
    top = (1 << bits) - 1
    if noise == SQRT:
        speckle = 4 * top / 255 if speckle is None else speckle
        noisy, truth, speckle = with_sqrt_noise(levels * top, speckle, grain, rng)
    else:
        shares = scattered((levels / BACKGROUND) ** AMPLITUDE_POWER, noise, grain, rng)
        noisy, truth, speckle = top * shares.noisy, top * shares.truth, top * shares.speckle
    return Phantom(round_half_up(noisy).clip(0, top).astype(sample_type(bits)), truth, speckle)


def _drawn(size: Size, background: float, discs: Iterable[tuple[float, ...]]) -> Array:
    width, height = size
    y, x = np.ogrid[:height, :width]
    picture = np.full((height, width), float(background))
    for cx, cy, radius, level in discs:
        picture[np.hypot(x - cx * width, y - cy * height) <= radius * min(size)] = level
    return picture
