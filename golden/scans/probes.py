"""Probes whose speckle has the grain of real scanners', and the pictures that they make."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ..frames import Array

WHITE = 255
#: A Gaussian's width at half height, over its deviation.
FULL_WIDTH = 2.355
#: The logarithm makes the grain narrower than the beam by this factor: for one look, and for more.
_NARROWING = 1.24, 1.1
#: The truth is tabulated at these strengths of a mirror's echo, in decibels above the speckle.
_MIRROR_DECIBELS = np.linspace(-20, 60, 81)
_QUANTILES = 64


class Grain(NamedTuple):
    """The width at half height of the speckle's autocorrelation, in pixels."""

    axial: float
    lateral: float


@dataclass(frozen=True)
class Probe:
    """All that turns echoes into a picture. Depth runs down its columns.

    Attributes:
        decibels: From black to white.
        looks: The independent pictures that are averaged, as in compounding.
        toe: The grey levels over which the display's curve bends into black.
    """

    grain: Grain
    decibels: float
    looks: int = 1
    toe: float = 0

    @property
    def deviation(self) -> float:
        """That of its speckle, in 8-bit levels, where neither black nor white cuts it off."""
        from scipy.special import polygamma

        return float(10 / np.log(10) * polygamma(1, self.looks) ** 0.5 * WHITE / self.decibels)

    @property
    def spread(self) -> Array:
        """The deviations of its Gaussian beam, in pixels."""
        return np.multiply(self.grain, _NARROWING[self.looks > 1] / FULL_WIDTH)

    def grey(self, decibels: Array) -> Array:
        """The level at which it shows an echo so far above black."""
        level = decibels * (WHITE / self.decibels)
        if self.toe:
            level = self.toe * np.logaddexp(0, level / self.toe - 1)
        return np.clip(level, 0, WHITE)


#: Their grains and deviations are those that were measured on public scans.
PROBES = {
    "fine": Probe(Grain(2.0, 2.5), 50),
    "carotid": Probe(Grain(3.2, 4.2), 45),
    "liver": Probe(Grain(3.6, 3.0), 60, looks=2, toe=30),
    "wide": Probe(Grain(4.0, 7.0), 55),
    "display": Probe(Grain(5.5, 11.0), 60, looks=3, toe=20),
}


class Echoes(NamedTuple):
    """What tissue gives back, with a power of 1 for black.

    Attributes:
        diffuse: The power from its scatterers, which make speckle.
        mirror: The amplitude from its smooth surfaces, which make none.
        targets: The amplitude from its point targets, as it is after the beam has spread it.
    """

    diffuse: Array
    mirror: Array
    targets: Array


def picture_of(
    echoes: Echoes, probe: Probe, rng: np.random.RandomState, lumps: Array | float = 1
) -> tuple[Array, Array]:
    """A speckled picture and its mean over all draws, in unrounded 8-bit levels.

    `lumps` scales the scatterers' power in the picture alone, to make outliers that are no tissue.
    """
    from scipy.ndimage import gaussian_filter

    spread, margin = probe.spread, int(3 * max(probe.spread)) + 1
    inside = (slice(margin, -margin),) * 2
    impulse = np.eye(1, 2 * margin + 1, margin)[0]
    gain = np.prod([np.linalg.norm(gaussian_filter(impulse, each)) for each in spread])
    amplitude = np.pad(np.sqrt(echoes.diffuse * lumps / 2), margin, "edge") / gain

    def scattered() -> Array:
        return gaussian_filter(amplitude * rng.standard_normal(amplitude.shape), spread)[inside]

    coherent = gaussian_filter(echoes.mirror, spread, mode="nearest") + echoes.targets
    power = sum((coherent + scattered()) ** 2 + scattered() ** 2 for _ in range(probe.looks))
    mean_power = gaussian_filter(echoes.diffuse, spread / 2**0.5, mode="nearest")
    return probe.grey(_decibels(power / probe.looks)), _expected(mean_power, coherent**2, probe)


def _decibels(power: Array | float) -> Array:
    return 10 * np.log10(np.maximum(power, 1e-12))


def _expected(diffuse: Array, coherent: Array, probe: Probe) -> Array:
    """The mean grey level, from a table by the two powers."""
    from scipy.ndimage import map_coordinates

    own, step = _decibels(diffuse), 0.5
    levels = np.arange(own.min(), own.max() + 2 * step, step)
    table = probe.grey(levels[:, None, None] + _fading(probe.looks)).mean(-1)
    places = np.arange(len(_MIRROR_DECIBELS))
    mirror = np.interp(_decibels(coherent) - own, _MIRROR_DECIBELS, places)
    return map_coordinates(table, [(own - own.min()) / step, mirror], order=1, mode="nearest")


@cache
def _fading(looks: int) -> Array:
    """Equally likely powers in decibels, for each mirror beside speckle of 0 dB (Rice's law)."""
    from scipy.stats import ncx2

    shares = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    mirrors = 2 * looks * 10 ** (_MIRROR_DECIBELS[:, None] / 10)
    return _decibels(ncx2.ppf(shares, 2 * looks, mirrors) / (2 * looks))
