"""Where the scan lines and the pixels lie, and the registers that say so to the core."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...arithmetic.formula import Formula
from ...frames import Size

#: The fraction bits of a coordinate's start and step, which wrap at twice `1 << STEP_FRAC`.
STEP_FRAC = 31
#: A CORDIC makes a vector so much longer.
CORDIC_GAIN = math.prod(math.hypot(1, 2.0**-step) for step in range(40))
#: The most that `far` may be as a coordinate, so that a CORDIC's results stay below 2.
_FARTHEST = 0.85
#: What half the width of a linear array is as a coordinate. It then stands in for an angle.
_HALF_WIDTH = 0.75
DEPTH_SCALE_BITS, DEPTH_SCALE_FRAC = 7, 2
#: For a sector of 1 degree.
ANGLE_SCALE_BITS = 6
#: Steps by which the first sample and the outer lines reach further, so that a pixel which lies
#: exactly on one is inside, however it is rounded.
_EDGE_STEPS = 2
#: Likewise for floats, in pixels, samples or lines.
SLACK = 1e-9


class Geometry(NamedTuple):
    """In mm, radians and pixels. Each is a `Formula`, or its value."""

    near: Any
    far: Any
    angle: Any
    #: Of a linear array, whose `angle` is 0. Of a sector, that of the box round it.
    width: Any
    pitch: Any
    apex_x: Any
    apex_y: Any


def geometry_formulas(size: Size) -> Geometry:
    """What is left out makes the picture as large as fits, centred, and starting at the top."""

    def given_or(name: str, otherwise: Any) -> Formula:
        return Formula.given(name).select(Formula.parameter(name), otherwise)

    near, far = Formula.parameter("near"), Formula.parameter("far")
    angle = Formula.parameter("angle") * (math.pi / 180)
    width = (angle > 0).select(2 * far * np.sin(angle / 2), Formula.parameter("width"))
    top = near * np.sin((math.pi - angle) / 2)
    pitch = given_or("pitch", np.maximum(width / size.width, (far - top) / size.height))
    apex = given_or("apex_x", (size.width - 1) / 2), given_or("apex_y", -0.5 - top / pitch)
    return Geometry(near, far, angle, width, pitch, *apex)


class Register(NamedTuple):
    bits: int
    formula: Any
    doc: str


def registers_for(size: Size, radius_frac: int, angle_frac: int) -> dict[str, Register]:
    """None depends on the frame's size: the core counts its samples and lines itself.

    A coordinate's unit is chosen so that `depth_scale` is exact in a few bits. Coordinates wrap
    outside the box round the data, so that box is given in columns and rows.
    """
    near, far, angle, width, pitch, apex_x, apex_y = geometry_formulas(size)
    is_sector = angle > 0
    gain = is_sector.select(CORDIC_GAIN, 1)
    depth_scale = np.ceil(2**DEPTH_SCALE_FRAC * far / ((far - near) * gain * _FARTHEST))
    radius_per_mm = 2**DEPTH_SCALE_FRAC / (depth_scale * (far - near))
    down_step = pitch * radius_per_mm / gain * 2**STEP_FRAC
    across_step = is_sector.select(down_step, pitch * (2 * _HALF_WIDTH) / width * 2**STEP_FRAC)
    span = is_sector.select(angle, 2 * _HALF_WIDTH)
    # A sector's box is wider than the sector, whose sides the angle decides.
    reach = is_sector.select(far, width / 2) / pitch + SLACK

    def word(value: Any, fraction: int) -> Any:
        return np.floor(value * 2**fraction + 0.5)

    def axis(name: str, line: str, apex: Any, step: Any) -> dict[str, Register]:
        """Both round upwards, so that the apex's own row does not wrap."""
        half_step, turn = 2 ** (STEP_FRAC - radius_frac - 1), 2 ** (STEP_FRAC + 1)
        start, unit = np.ceil(half_step - apex * step), f"* 2^{STEP_FRAC}, modulo 2^32"
        return {
            f"{name}_start": Register(32, start % turn, f"the coordinate of {line} 0, {unit}"),
            f"{name}_step": Register(32, np.ceil(step) % turn, f"its rise to the next, {unit}"),
        }

    def box(line: str, first: Any, last: Any, count: int) -> dict[str, Register]:
        start, end = (np.minimum(np.maximum(e, 0), count) for e in (np.ceil(first), last // 1 + 1))
        bits = count.bit_length()
        return {
            f"first_{line}": Register(bits, start, f"no earlier {line} has data"),
            f"end_{line}": Register(bits, end, f"nor has this {line}, or any later one"),
        }

    return {
        **axis("across", "column", apex_x, across_step),
        **axis("down", "row", apex_y, down_step),
        **box("column", apex_x - reach, apex_x + reach, size.width),
        **box("row", apex_y - SLACK, apex_y + far / pitch, size.height),
        "is_sector": Register(1, is_sector, "0 for a linear array"),
        "near": Register(
            radius_frac + 2,
            (word(near * radius_per_mm, radius_frac) - _EDGE_STEPS) % 2 ** (radius_frac + 2),
            f"the first sample's radius * 2^{radius_frac}, in two's complement",
        ),
        "depth_scale": Register(
            DEPTH_SCALE_BITS, depth_scale, f"2^{DEPTH_SCALE_FRAC} over the radii that a line spans"
        ),
        "half_angle": Register(
            angle_frac + 1,
            word(span / 2, angle_frac) + _EDGE_STEPS,
            f"the outer lines' angle, in radians * 2^{angle_frac}",
        ),
        "angle_scale": Register(
            ANGLE_SCALE_BITS + angle_frac + 1,
            word(1 / span, angle_frac + 1),
            f"2^{angle_frac + 1} over the angle between them",
        ),
    }
