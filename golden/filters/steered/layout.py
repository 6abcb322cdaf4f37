"""The shape of `steered`'s network, which its models, its core and its training all have."""

from typing import Any

import numpy as np

#: Each stage's distance to its neighbours, in blocks: (axial, lateral).
SPACINGS = ((1, 1), (1, 2), (2, 3), (3, 5), (2, 2), (1, 1))
#: The positions round a block, as (axial, lateral) in steps of the spacing.
POSITIONS = tuple((axial, lateral) for axial in (-1, 0, 1) for lateral in (-1, 0, 1))
NEIGHBOURS = tuple(each for each in POSITIONS if each != (0, 0))
#: The pixels that the front sees, from a block's first.
PATCH = tuple((axial, lateral) for axial in range(-1, 3) for lateral in range(-1, 3))

FEATURES = 8
FEATURE_BITS, GATE_BITS, DIFFERENCE_BITS = 6, 5, 7
LARGEST_FEATURE, LARGEST_GATE = (1 << FEATURE_BITS) - 1, (1 << GATE_BITS) - 1
#: A gate passes this share of a difference for each of its steps, and keeps this one of the input.
FLOW_STEP, KEEP_STEP = 1 / 128, 1 / 32
#: The levels by which a block is lifted, for each step of the unit that says so.
LIFT_STEP = 1 / 2
#: What a feature takes of a pixel's difference from its block, and of a block's level.
PIXEL_SCALE, LEVEL_SCALE = 1 / 2, 1 / 4

#: A weight counts in eighths, and is one of these or its negative.
WEIGHT_STEP, WEIGHT_SIZES = 1 / 8, (1, 2, 4, 8, 16)
#: The inputs of a unit. The last of a feature's is the level.
FRONT_INPUTS = len(PATCH) + 1
STAGE_INPUTS = len(POSITIONS) * FEATURES + len(NEIGHBOURS) + 1

#: The deviation and the two grains that it is trained for: the least, the usual and the most.
LEAST, USUAL, MOST = (6.0, 1.3, 1.5), (20.0, 3.4, 5.0), (40.0, 7.0, 14.0)
#: A feature's bias is a weighted sum of so many terms.
TERMS = 1 + len(USUAL)


def probe_terms(deviation: Any, axial: Any, lateral: Any) -> list[Any]:
    """1, and then how many octaves each is from the usual. It takes numbers or formulas."""
    settings = zip((deviation, axial, lateral), LEAST, USUAL, MOST, strict=True)
    return [
        1,
        *(
            np.log(np.minimum(np.maximum(value, least), most) / usual) / np.log(2)
            for value, least, usual, most in settings
        ),
    ]
