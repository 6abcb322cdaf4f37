"""The network's weights as one matrix, with a row for each unit."""

import numpy as np

from ...filters.steered.layout import (
    FEATURES,
    FRONT_INPUTS,
    NEIGHBOURS,
    SPACINGS,
    STAGE_INPUTS,
    TERMS,
)
from ...frames import Array

_IN_A_STAGE = FEATURES + len(NEIGHBOURS) + 1
UNITS = FEATURES + len(SPACINGS) * _IN_A_STAGE + 1
#: A row has its weights, and then its bias for each of the probe's terms.
TAPS, BIASES = slice(0, STAGE_INPUTS), slice(STAGE_INPUTS, STAGE_INPUTS + TERMS)
#: Biases are stored over this, so that a step of one size suits every column.
BIAS_SCALE = 16

FRONT, KEEP = slice(0, FEATURES), UNITS - 1


def stage_rows(index: int) -> tuple[slice, slice, int]:
    """Those of its features, of its gates and of its lift."""
    start = FEATURES + index * _IN_A_STAGE
    gates = start + FEATURES
    return slice(start, gates), slice(gates, gates + len(NEIGHBOURS)), gates + len(NEIGHBOURS)


def first_weights(rng: np.random.RandomState) -> tuple[Array, Array]:
    """Random weights that smooth a little, and which entries of the matrix are in use."""
    weights = np.zeros((UNITS, BIASES.stop), np.float32)
    is_used = np.zeros(weights.shape, bool)

    def fill(rows: slice | int, inputs: int, deviation: float, terms: int, bias: float) -> None:
        weights[rows, :inputs] = rng.normal(0, deviation, weights[rows, :inputs].shape)
        weights[rows, BIASES.start] = bias / BIAS_SCALE
        is_used[rows, :inputs] = is_used[rows, BIASES.start : BIASES.start + terms] = True

    fill(FRONT, FRONT_INPUTS, 0.25, TERMS, -1)
    weights[FRONT, FRONT_INPUTS - 1] = 0
    for features, gates, lift in map(stage_rows, range(len(SPACINGS))):
        fill(features, STAGE_INPUTS, 0.09, TERMS, -1)
        weights[features, STAGE_INPUTS - 1] = 0
        fill(gates, FEATURES, 0.03, 1, 6)
        fill(lift, FEATURES, 0.01, 0, 0)
    fill(KEEP, FEATURES, 0.02, 1, 4)
    return weights, is_used
