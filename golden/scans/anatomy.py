"""Tissue for a `Probe`, drawn at random. Its finest parts are as thin as the probe can show."""

from collections.abc import Callable

import numpy as np

from ..frames import Array, Size
from .probes import FULL_WIDTH, Echoes, Probe


class Sketch:
    """A scene while it is drawn. It starts as ordinary tissue.

    Attributes:
        decibels: The scatterers' echo, above the probe's black.
        lines, points: Where the thin lines are, with their flanks; and the point targets.
    """

    def __init__(self, size: Size, probe: Probe, rng: np.random.RandomState) -> None:
        self.size, self.grain, self.white, self.rng = size, probe.grain, probe.decibels, rng
        self.y, self.x = np.indices(size[::-1], float)
        self._mirror, self._targets = np.zeros(self.y.shape), np.zeros(self.y.shape)
        self.lines, self.points = np.zeros(self.y.shape, bool), np.zeros(self.y.shape, bool)
        self.decibels: Array = self.level(0.1, 0.55) + self.roughness(rng.uniform(0, 2.5))

    def echoes(self) -> Echoes:
        noise_floor = 10 ** (self.rng.uniform(-14, -3) / 10)
        diffuse = 10 ** (np.minimum(self.decibels, self.white + 2) / 10) + noise_floor
        return Echoes(diffuse, self._mirror, self._targets)

    def level(self, darkest: float, brightest: float) -> float:
        """An echo in decibels, between two shares of white."""
        return self.rng.uniform(darkest, brightest) * self.white

    def mottle(self, down: float, across: float, slant: float = 0) -> Array:
        """A smooth field with a deviation of 1, blurred over so many pixels each way."""
        from scipy import fft

        # A larger field is cut, so that opposite borders are not alike.
        rows, columns = (fft.next_fast_len(side + 48, real=True) for side in self.y.shape)
        v, u = fft.fftfreq(rows)[:, None], fft.rfftfreq(columns)
        v, u = v * np.cos(slant) + u * np.sin(slant), u * np.cos(slant) - v * np.sin(slant)
        exponent = 2 * np.pi**2 * ((down * v) ** 2 + (across * u) ** 2)
        passed, spectrum = exponent < 12, np.zeros(exponent.shape, np.complex64)
        draws = self.rng.standard_normal(2 * passed.sum()).view(complex)
        spectrum[passed] = np.exp(-exponent[passed]) * draws
        field = fft.irfft2(spectrum, (rows, columns))[: self.size.height, : self.size.width]
        return (field - field.mean()) / (field.std() or 1)

    def roughness(self, decibels: float) -> Array:
        """Slow shading, and a texture a little coarser than the speckle."""
        uniform, scale = self.rng.uniform, self.rng.uniform(0.6, 2.1)
        down, across = scale * self.grain.axial, scale * self.grain.lateral * uniform(0.8, 2.7)
        texture = self.mottle(down, across, uniform(-0.5, 0.5))
        return uniform(0, 3) * self.mottle(25, 30) + decibels * texture

    def strata(self, steepest: float) -> tuple[Array, float]:
        """Each pixel's distance across curved sheets, and the grain in that direction."""
        rng, (width, height) = self.rng, self.size
        slant = rng.uniform(-1, 1) * (steepest if rng.rand() < 0.85 else np.pi / 2)
        across = (self.y - height / 2) * np.cos(slant) + (self.x - width / 2) * np.sin(slant)
        across += rng.uniform(0, 9) * min(max(self.size) / 256, 1) * self.mottle(90, 50)
        if min(self.size) > 1:
            across /= np.hypot(*np.gradient(across)).mean()
        return across, float(np.hypot(*np.multiply(self.grain, (np.cos(slant), np.sin(slant)))))

    def add_line(self, distance: Array, grain: float, decibels: float) -> None:
        """A sheet seen edge on, which is part scatterers and part mirror."""
        rng = self.rng
        reach = grain * rng.uniform(0.25, 0.7)
        strength = 10 ** ((decibels + rng.uniform(0.5, 3) * self.mottle(14, 14)) / 10)
        power = strength * np.clip(reach + 0.5 - abs(distance), 0, 1)
        mirrored = rng.choice([0, 0.5, 0.8, 0.95])
        self.decibels = 10 * np.log10(10 ** (self.decibels / 10) + (1 - mirrored) * power)
        self._mirror += np.sqrt(mirrored * power)
        self.lines |= abs(distance) < reach + 1.3 * grain

    def add_point(self, row: float, column: float, decibels: float) -> None:
        """A target that is so much brighter than the tissue round it."""
        at = int(np.clip(row, 0, len(self.y) - 1)), int(np.clip(column, 0, self.size.width - 1))
        away = np.hypot((self.y - at[0]) / self.grain.axial, (self.x - at[1]) / self.grain.lateral)
        peak = 10 ** ((max(self.decibels[at], 0) + decibels) / 20)
        self._targets += peak * np.exp(-((FULL_WIDTH * away) ** 2) / 2)
        self.points |= away < 0.5


def artery(sketch: Sketch) -> None:
    """An artery seen along its length: blood, a thin intima, the dark media and a bright wall."""
    uniform, side = sketch.rng.uniform, min(sketch.size)
    across, grain = sketch.strata(0.45)
    outwards = abs(across - uniform(-0.1, 0.1) * side) - uniform(0.07, 0.2) * side
    media = uniform(1.9, 3) * grain
    wall = sketch.level(0.5, 0.85) + uniform(1, 3) * sketch.mottle(2, 9)
    wall = np.maximum(wall - uniform(0.3, 1.2) * (outwards - media), sketch.decibels)
    inner = np.where(outwards < 0, uniform(-12, 3), uniform(-4, 0.15 * sketch.white))
    sketch.decibels = np.where(outwards < media, inner, wall)
    sketch.add_line(outwards, grain, sketch.level(0.25, 0.5))


def fascia(sketch: Sketch) -> None:
    """Layers of tissue, with a bright sheet between most of them."""
    rng, (across, grain) = sketch.rng, sketch.strata(0.6)
    count = int(np.ptp(across) / grain / 4.5) + 2
    borders = across.min() + np.cumsum(rng.uniform(4.5, 12, count) * grain) - 4.5 * grain
    levels = rng.uniform(0, 0.6, count + 1) * sketch.white
    sketch.decibels = levels[np.searchsorted(borders, across)] + sketch.roughness(rng.uniform(0, 3))
    for index, border in enumerate(borders[borders < across.max()]):
        if rng.rand() < 0.6:
            brighter = levels[index : index + 2].max()
            sketch.add_line(across - border, grain, brighter + rng.uniform(7, 18))


def muscle(sketch: Sketch) -> None:
    """Broken, slanting fibres."""
    uniform = sketch.rng.uniform
    thickness = sketch.grain.axial * uniform(0.35, 1.1)
    fibres = sketch.mottle(thickness, uniform(8, 28), uniform(-0.7, 0.7))
    sketch.decibels = sketch.level(0.05, 0.4) + sketch.roughness(uniform(1, 3))
    sketch.decibels += uniform(3, 6.5) * np.maximum(fibres, -0.6)
    _sprinkle(sketch)


def gland(sketch: Sketch) -> None:
    """Mottle at every scale."""
    uniform, (axial, lateral) = sketch.rng.uniform, sketch.grain
    slant = uniform(-0.7, 0.7)
    level = sketch.level(0.15, 0.5)
    mottles = [
        uniform(1, 4.5) * sketch.mottle(scale * axial, scale * lateral * uniform(0.8, 1.6), slant)
        for scale in (0.5, 1, 2, 4.4)
    ]
    sketch.decibels = level + np.sum(mottles, 0)
    _sprinkle(sketch)


def cysts(sketch: Sketch) -> None:
    """Dark and bright lesions of 8 to 70 pixels across, some with soft edges."""
    rng, (width, height) = sketch.rng, sketch.size
    for _ in range(max(sketch.size.area // 4500, 1)):
        radius = 4 * 8.5 ** rng.rand()
        down, across = sketch.y - rng.uniform(0, height), sketch.x - rng.uniform(0, width)
        away = np.hypot(down, across / rng.uniform(0.7, 1.7)) + radius / 8 * sketch.mottle(10, 10)
        inside = np.clip((radius - away) / rng.choice([1, 1, 5]) + 0.5, 0, 1)
        sketch.decibels += inside * rng.choice([-35, -20, -12, -6, 6, 9, 14])


def pins(sketch: Sketch) -> None:
    """Point targets that are 10 to 24 dB above the tissue."""
    uniform, (width, height) = sketch.rng.uniform, sketch.size
    for row in range(22, height, 42):
        for column in range(26, width, 50):
            sketch.add_point(row + uniform(-9, 9), column + uniform(-9, 9), uniform(10, 24))


def slope(sketch: Sketch) -> None:
    """A gentle slope with no edge: any step that a filter leaves is its own."""
    uniform, (width, height) = sketch.rng.uniform, sketch.size
    uphill = uniform(0, 2 * np.pi)
    along = (sketch.y - height / 2) * np.cos(uphill) + (sketch.x - width / 2) * np.sin(uphill)
    rise = sketch.level(0.25, 0.4) * along / max(*sketch.size, 256)
    sketch.decibels = 0.48 * sketch.white + rise + uniform(0.5, 2) * sketch.mottle(28, 28)


def _sprinkle(sketch: Sketch) -> None:
    rng, (width, height) = sketch.rng, sketch.size
    for _ in range(rng.poisson(sketch.size.area / 14_000)):
        sketch.add_point(rng.uniform(0, height), rng.uniform(0, width), rng.uniform(6, 18))


ANATOMIES: dict[str, Callable[[Sketch], None]] = {
    each.__name__: each for each in (artery, fascia, muscle, gland, cysts, pins, slope)
}
