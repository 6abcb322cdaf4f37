"""The float reference: where each pixel lies among the samples, and bilinear interpolation."""

from itertools import product

import numpy as np

from ...frames import Array, Size
from .geometry import CORDIC_GAIN, SLACK, Geometry


def places_of(geometry: Geometry, size: Size) -> tuple[Array, Array]:
    """For each pixel, its share of the way from `near` to `far`, and across the lines."""
    rows, columns = np.indices(size[::-1])
    x, y = (columns - geometry.apex_x) * geometry.pitch, (rows - geometry.apex_y) * geometry.pitch
    if geometry.angle:
        radius, across = np.hypot(x, y), np.arctan2(x, y) / geometry.angle
    else:
        radius, across = y, x / geometry.width
    return (radius - geometry.near) / (geometry.far - geometry.near), across + 0.5


def interpolated(frame: Array, depth: Array, across: Array) -> Array:
    """`frame` has a scan line in each row."""
    lines, samples = frame.shape
    sample = depth * samples
    is_inside = (sample >= -SLACK) & (sample <= samples - 1 + SLACK)
    is_inside &= np.abs(across - 0.5) <= 0.5 + SLACK
    j, lateral = np.divmod(across[is_inside].clip(0, 1) * (lines - 1), 1)
    i, axial = np.divmod(sample[is_inside].clip(0, samples - 1), 1)
    j, i, padded = j.astype(np.intp), i.astype(np.intp), np.pad(frame, (0, 1), "edge")

    def along(line: Array) -> Array:
        return (1 - axial) * padded[line, i] + axial * padded[line, i + 1]

    picture = np.zeros(depth.shape)
    picture[is_inside] = (1 - lateral) * along(j) + lateral * along(j + 1)
    return picture


def rounding_reach(
    geometry: Geometry, depth: Array, radius_frac: int, angle_frac: int
) -> tuple[float, Array]:
    """How far the core's rounding can move each of the two shares."""
    length = geometry.far - geometry.near
    # A step is under 2 * far / 2**radius_frac, and each turn of the CORDIC loses up to one.
    millimetres = radius_frac * CORDIC_GAIN * geometry.far / 2**radius_frac
    if not geometry.angle:
        return millimetres / length, np.array(4 / 2**angle_frac)
    radius = np.maximum(geometry.near + depth * length, millimetres)
    radians = millimetres / radius + 4 / 2**angle_frac
    return millimetres / length, radians / geometry.angle + 1 / 2**angle_frac


def change_within(
    frame: Array, places: tuple[Array, Array], reach: tuple[Array | float, Array]
) -> Array:
    """The most that a pixel changes if it moves so far along its line, and across."""
    (depth, across), own = places, interpolated(frame, *places)
    moved = (
        interpolated(frame, depth + down * reach[0], across + right * reach[1])
        for down, right in product((-1, 1), repeat=2)
    )
    change = np.max([np.abs(each - own) for each in moved], axis=0)
    # At the apex a pixel may take any line, and a line of one sample lies between the moves.
    is_unsure = (reach[1] * max(len(frame) - 1, 1) > 0.5) | (np.abs(depth) <= reach[0])
    return np.where(is_unsure, np.inf, change)
