"""The simulated scenes that `steered` learns from. No real scan is among them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...frames import Array, Size
from ...grain import Speckle, estimate_grain
from ...scans.anatomy import ANATOMIES, Sketch
from ...scans.probes import WHITE, Echoes, Grain, Probe, picture_of

SIZE = Size(160, 160)
#: Scenes that are scored draw from the streams 1 and 2 of their seed, so none can be one of these.
_STREAM = 3
_SHARES = {
    "artery": 0.21,
    "fascia": 0.17,
    "patchwork": 0.16,
    "muscle": 0.12,
    "gland": 0.1,
    "cysts": 0.09,
    "pins": 0.09,
    "slope": 0.06,
}
#: So many scenes are shown at a higher gain, of up to this share of white.
_BRIGHT, _MOST_GAIN = 0.3, 0.3
#: Real speckle has bright outliers. Without some here, the filter would show each as a target.
_LUMPY = 0.55
#: These have no speckle, and teach it to leave such a picture alone.
_CLEAN = 0.02
#: An error at a thin line or a point counts so much more than one elsewhere.
_LINE_CARE, _POINT_CARE = 4, 1
#: The least squared error dims what is in doubt, so it aims at lines with this much more contrast.
_LINE_BOOST = 0.22


class Example(NamedTuple):
    """A picture, and its truth.

    Attributes:
        aim: The output that is asked for: the truth, with slightly stronger lines.
        care: The weight of each pixel's error.
        speckle, reading: That of its probe, and what `estimate_grain` takes it for.
    """

    picture: Array
    truth: Array
    aim: Array
    care: Array
    speckle: Speckle
    reading: Speckle


def example(
    seed: int, number: int, own: Speckle | None = None, *, is_plain: bool = False
) -> Example:
    """For one probe, or for any. A plain one has ideal speckle."""
    from scipy.ndimage import gaussian_filter

    rng = np.random.RandomState([seed, _STREAM, number])
    is_lumpy, is_clean = (rng.rand() < share and not is_plain for share in (_LUMPY, _CLEAN))
    probe = _near(own, rng) if own else _any_probe(rng, is_lumpy)
    sketch = Sketch(SIZE, probe, rng)
    kind = rng.choice(list(_SHARES), p=list(_SHARES.values()))
    (ANATOMIES | {"patchwork": _patchwork})[kind](sketch)
    gain = 10 ** (sketch.level(0, _MOST_GAIN) * (rng.rand() < _BRIGHT) / 20)
    echoes = Echoes(*map(np.multiply, sketch.echoes(), (gain**2, gain, gain)))
    picture, truth = picture_of(echoes, probe, rng, _lumps(sketch) if is_lumpy else 1)
    detail = (truth - gaussian_filter(truth, probe.grain)) * gaussian_filter(1.0 * sketch.lines, 1)
    speckle = Speckle(probe.deviation, *probe.grain)
    return Example(
        np.rint(truth if is_clean else picture).astype(np.uint8),
        truth.astype(np.float16),
        (truth if is_clean else truth + _LINE_BOOST * detail).astype(np.float16),
        (1 + _LINE_CARE * sketch.lines + _POINT_CARE * sketch.points).astype(np.uint8),
        speckle,
        estimate_grain(np.rint(picture)) or speckle,
    )


def _patchwork(sketch: Sketch) -> None:
    """Shaded shapes of every size and direction, one upon another, for all that no anatomy has."""
    rng, darkest = sketch.rng, sketch.rng.uniform(0, 0.4)
    for radius in np.sort(3 * 25 ** rng.rand(rng.randint(10, 70)))[::-1]:
        turn, (top, left) = rng.uniform(0, np.pi), rng.uniform(0, SIZE[::-1])
        place = (sketch.x - left + 1j * (sketch.y - top)) * np.exp(1j * turn) / radius
        along, across = abs(place.real), abs(place.imag) * 12 ** rng.rand() ** 2
        inside = (np.hypot if rng.rand() < 0.5 else np.maximum)(along, across) < 1
        level = sketch.level(darkest, darkest + 0.5) + rng.uniform(0, 3) * place.real
        sketch.decibels = np.where(inside, level, sketch.decibels)
    sketch.decibels += sketch.roughness(rng.uniform(0, 2))


def _any_probe(rng: np.random.RandomState, is_lumpy: bool) -> Probe:
    def between(least: float, most: float) -> float:
        return least * (most / least) ** rng.rand()

    if rng.rand() < 0.6:  # Before scan conversion.
        axial = between(1.4, 4.8)
        grain = Grain(axial, float(np.clip(axial * between(0.75, 2.1), 1.6, 9)))
        return Probe(grain, rng.uniform(40, 60), toe=rng.choice([0, 0, 0, 15]))
    axial = between(2.5, 6.5)
    grain = Grain(axial, min(axial * between(0.75, 3.2), 14))
    if is_lumpy and rng.rand() < 0.4:  # Faint speckle that comes of a wide range, not of averaging.
        return Probe(grain, rng.uniform(60, 95), toe=rng.uniform(15, 40))
    return Probe(grain, rng.uniform(45, 60), looks=rng.randint(2, 5), toe=rng.uniform(5, 35))


def _near(own: Speckle, rng: np.random.RandomState) -> Probe:
    """Any number of looks and any range that together give about its deviation."""
    deviation, *grain = np.multiply(own, 2 ** rng.normal(0, 0.12, 3))
    probes = [Probe(Grain(*grain), WHITE, looks) for looks in range(1, 5)]
    probes = [replace(each, decibels=WHITE * each.deviation / deviation) for each in probes]
    usual = [each for each in probes if 40 <= each.decibels <= 95]
    usual = usual or [min(probes, key=lambda each: abs(each.decibels - 60))]
    return replace(usual[rng.randint(len(usual))], toe=rng.choice([0, 0, 15, 30]))


def _lumps(sketch: Sketch) -> Array:
    uniform = sketch.rng.uniform
    field = sketch.mottle(*np.multiply(sketch.grain, uniform(0.25, 0.45)))
    skewed = field + uniform(0, 0.3) * (field**2 - 1)
    return 10 ** (uniform(0.5, 2.2) * skewed / 10)
