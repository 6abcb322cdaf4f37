"""The equations of `steered`, in 8-bit levels and with nothing rounded. Depth runs down."""

from collections.abc import Sequence

import numpy as np

from ...frames import Array
from .layout import NEIGHBOURS, PATCH, POSITIONS, SPACINGS, probe_terms
from .weights import Unit, Weights


def filtered(picture: Array, weights: Weights, probe: Sequence[float], strength: float) -> Array:
    """`probe` is the speckle's deviation, and its axial and lateral grain."""
    rows, columns = picture.shape[0] // 2, picture.shape[1] // 2
    if not rows or not columns:
        return picture
    terms = probe_terms(*probe)

    def total(unit: Unit, inputs: Sequence[Array], bias: float) -> Array:
        taps = (weight / 8 * inputs[index] for index, weight in unit.taps)
        return sum(taps, np.full((rows, columns), bias))

    def feature(unit: Unit, inputs: Sequence[Array]) -> Array:
        # The bias is held so low that a flat picture of any level has no feature.
        on_white = 64 * max(unit.weight_of(len(inputs) - 1), 0)
        return total(unit, inputs, min(np.dot(unit.bias, terms), 0) - on_white).clip(0, 63)

    def gate(unit: Unit, features: Sequence[Array]) -> Array:
        return total(unit, features, unit.bias[0]).clip(0, 31)

    padded = np.pad(picture, 1, "edge")
    pixels = {(y, x): padded[1 + y :: 2, 1 + x :: 2][:rows, :columns] for y, x in PATCH}
    level = (pixels[0, 0] + pixels[0, 1] + pixels[1, 0] + pixels[1, 1]) / 4
    inputs = [*((pixel - level) / 2 for pixel in pixels.values()), level / 4]
    features = [feature(unit, inputs) for unit in weights.front]

    for (down, across), stage in zip(SPACINGS, weights.stages, strict=True):
        inside = np.ones_like(level)
        differences = [
            (_beside(level, y * down, x * across) - level) * _beside(inside, y * down, x * across)
            for y, x in NEIGHBOURS
        ]
        inputs = [_beside(each, y * down, x * across) for y, x in POSITIONS for each in features]
        inputs += [*(each.clip(-64, 64) for each in differences), level / 4]
        features = [feature(unit, inputs) for unit in stage.features]
        flows = zip(stage.gates, differences, strict=True)
        flow = sum(gate(unit, features) / 128 * difference for unit, difference in flows)
        level = (level + flow + total(stage.lift, features, 0) / 2).clip(0, 256)

    smooth, kept = (_doubled(each, picture) for each in (level, gate(weights.keep, features) / 32))
    return picture + strength * (1 - kept) * (smooth - picture)


def _beside(plane: Array, down: int, across: int) -> Array:
    """Each block's neighbour, or 0 outside the picture."""
    padded = np.pad(plane, [(max(-each, 0), max(each, 0)) for each in (down, across)])
    return padded[max(down, 0) :, max(across, 0) :][: plane.shape[0], : plane.shape[1]]


def _doubled(plane: Array, like: Array) -> Array:
    """Bilinear. A block's centre lies between its two rows, and between its two columns."""
    for side in like.shape:
        place = np.clip((np.arange(side) - 0.5) / 2, 0, len(plane) - 1)
        before, share = place.astype(int), (place % 1)[:, np.newaxis]
        after = np.minimum(before + 1, len(plane) - 1)
        plane = ((1 - share) * plane[before] + share * plane[after]).T
    return plane
