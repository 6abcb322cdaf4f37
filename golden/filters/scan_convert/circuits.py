"""The arithmetic of `scan-convert`: one circuit finds a pixel's four samples, and one blends them.

Of two neighbours, one has an even index and one an odd, so they are called by that. The store has a
bank for each kind, and nothing has to be swapped on the way out of it.
"""

import math
from collections.abc import Mapping
from functools import lru_cache, partial
from typing import NamedTuple

from ...datapath.blocks import Digits, Folded
from ...datapath.building import Format, circuit_of
from ...datapath.graph import DOWN, Graph
from ...datapath.settings import Settings
from ...datapath.values import Fixed
from ...frames import Size
from .geometry import ANGLE_SCALE_BITS, DEPTH_SCALE_BITS, DEPTH_SCALE_FRAC

#: The banks, by the parity of their lines and of their samples.
BANKS = {"even_even": (0, 0), "even_odd": (0, 1), "odd_even": (1, 0), "odd_odd": (1, 1)}
#: The fraction bits that are kept between the two steps of the blend.
_BLEND_FRAC = 4

Words = Mapping[str, Fixed]


class WordLengths(NamedTuple):
    radius_frac: int
    angle_frac: int
    weight_bits: int


@lru_cache(maxsize=32)
def locator(lengths: WordLengths, picture: Size, capacity: Size) -> Graph:
    """Its inputs are a pixel's place and coordinates, the registers, and the frame's size."""
    radius_frac, angle_frac, _ = lengths
    one = 1 << radius_frac
    columns, rows = (Format(0, (1 << side.bit_length()) - 1, 0) for side in picture)
    inputs = {
        **dict.fromkeys(("column", "first_column", "end_column"), columns),
        **dict.fromkeys(("row", "first_row", "end_row"), rows),
        "across": Format(-one, one - 1, radius_frac),
        "down": Format(0, one - 1, radius_frac),
        "is_sector": Format(0, 1, 0),
        "near": Format(-2 * one, 2 * one - 1, radius_frac),
        "depth_scale": Format(0, (1 << DEPTH_SCALE_BITS) - 1, DEPTH_SCALE_FRAC),
        "half_angle": Format(0, (2 << angle_frac) - 1, angle_frac),
        "angle_scale": Format(0, (2 << (ANGLE_SCALE_BITS + angle_frac)) - 1, angle_frac + 1),
        "samples": Format(0, capacity.width, 0),
        "last_sample": Format(0, max(capacity.width - 1, 1), 0),
        "last_line": Format(0, max(capacity.height - 1, 1), 0),
    }
    return circuit_of(None, partial(_locate, lengths), inputs)


def _locate(lengths: WordLengths, given: Words, settings: Settings) -> Words:
    radius_frac, angle_frac, weight_bits = lengths
    polar_radius, polar_angle = _polar(given["across"], given["down"], angle_frac)
    radius = given["is_sector"].select(polar_radius, given["down"])
    angle = given["is_sector"].select(polar_angle, given["across"].round(angle_frac, DOWN))

    depth = radius - given["near"]
    depth_share = (depth.wrap(1) * given["depth_scale"]).round(radius_frac, DOWN)
    sample = (depth_share.wrap(0) * given["samples"]).round(weight_bits)
    is_on_line = ~_is_negative(depth) & (depth_share.round(0, DOWN) == 0)
    is_on_line &= sample <= given["last_sample"]

    from_middle = (angle * given["angle_scale"]).round(angle_frac, DOWN).wrap(1, signed=True)
    line_share = (from_middle + 0.5).saturate(0)
    line = (line_share * given["last_line"]).round(weight_bits)
    is_between_lines = Folded()(angle) <= given["half_angle"]

    column, row = given["column"], given["row"]
    is_in_box = (column >= given["first_column"]) & (column < given["end_column"])
    is_in_box &= (row >= given["first_row"]) & (row < given["end_row"])
    is_inside = is_in_box & is_between_lines & is_on_line
    return {"is_inside": is_inside, **_pair("sample", sample), **_pair("line", line)}


def _pair(name: str, position: Fixed) -> Words:
    """Half the index of the even neighbour and of the odd one, and the odd one's weight."""
    odd, past_even = (position >> 1).round(0, DOWN), position.wrap(1, signed=True)
    even = odd + _is_negative(past_even)
    return {f"even_{name}": even, f"odd_{name}": odd, f"{name}_weight": abs(past_even)}


def _polar(across: Fixed, down: Fixed, angle_frac: int) -> tuple[Fixed, Fixed]:
    """A CORDIC: the radius times its gain, and the angle from straight down.

    The vector is mirrored whenever it crosses the axis, so each turn has the same direction and
    no adder has to subtract as well.
    """
    fraction = down.fraction
    along, aside, is_rightward = down, across, [~_is_negative(across)]
    for turn in range(min(angle_frac, fraction)):
        distance = Folded()(aside)
        aside = (distance - (along >> turn).round(fraction, DOWN)).wrap(2 - turn, signed=True)
        # Later turns add less than a step.
        if 2 * turn <= fraction:
            along = (along + (distance >> turn).round(fraction, DOWN)).wrap(1)
        is_rightward.append(is_rightward[-1] != _is_negative(aside))

    # From a third of the way on, a turn's angle equals its tangent.
    first = math.ceil(angle_frac / 3)
    coarse, fine = Digits()(*is_rightward[:first]), Digits()(*is_rightward[first:])
    last = len(is_rightward) - 1
    all_fine = sum(2.0**-turn for turn in range(first, last + 1))
    angles = [_angle_of(digits, first) - all_fine for digits in range(1 << first)]
    table = [math.floor(each * 2**angle_frac + 0.5) for each in angles]
    angle = coarse.look_up(table, angle_frac) + (fine >> (last - 1))
    return along, angle


def _angle_of(digits: int, turns: int) -> float:
    signs = (1 if digits >> (turns - 1 - turn) & 1 else -1 for turn in range(turns))
    return sum(sign * math.atan(2.0**-turn) for turn, sign in enumerate(signs))


def _is_negative(value: Fixed) -> Fixed:
    return value.field(value.bits - value.fraction - 1, 1)


@lru_cache(maxsize=32)
def blender(bits: int, weight_bits: int) -> Graph:
    """Its inputs are a word of each bank, and what the `locator` says of them."""
    weight = Format(0, 1 << weight_bits, weight_bits)
    inputs = dict.fromkeys(BANKS, Format(0, (1 << bits) - 1, 0))
    inputs |= {"sample_weight": weight, "line_weight": weight, "is_inside": Format(0, 1, 0)}
    return circuit_of(None, partial(_blend, bits), inputs)


def _blend(bits: int, given: Words, settings: Settings) -> Words:
    def between(even: Fixed, odd: Fixed, weight: Fixed) -> Fixed:
        return (even + ((odd - even) * weight).round(_BLEND_FRAC, DOWN)).wrap(bits)

    even_line = between(given["even_even"], given["even_odd"], given["sample_weight"])
    odd_line = between(given["odd_even"], given["odd_odd"], given["sample_weight"])
    blended = between(even_line, odd_line, given["line_weight"]).round(0).wrap(bits)
    return {"pixel": given["is_inside"].select(blended, 0)}
