"""A trained matrix as `Weights`."""

import numpy as np

from ...filters.steered.layout import FEATURES, POSITIONS, SPACINGS, TERMS, WEIGHT_STEP
from ...filters.steered.weights import Weights, weights_of
from ...frames import Array
from .units import BIAS_SCALE, BIASES, FRONT, KEEP, TAPS, stage_rows


def exported(matrix: Array) -> Weights:
    """Each of its weights must be 0 or a power of two."""
    matrix = without_dead_units(matrix)
    terms = np.ones(len(matrix), int)
    terms[FRONT] = TERMS
    for features, _, lift in map(stage_rows, range(len(SPACINGS))):
        terms[features], terms[lift] = TERMS, 0

    def unit(row: Array, count: int) -> tuple[list[tuple[int, int]], list[float]]:
        taps = [(int(tap), round(row[tap] / WEIGHT_STEP)) for tap in np.flatnonzero(row[TAPS])]
        step = WEIGHT_STEP if count == 1 else 1 / 64
        return taps, (np.rint(BIAS_SCALE * row[BIASES][:count] / step) * step + 0).tolist()

    return weights_of(list(map(unit, matrix, terms)))


def without_dead_units(matrix: Array) -> Array:
    """A feature that has no input is always 0, and one that nothing reads has no effect."""
    matrix, split = matrix.copy(), len(POSITIONS) * FEATURES
    layers = [FRONT, *(stage_rows(index)[0] for index in range(len(SPACINGS)))]
    while True:
        before = np.count_nonzero(matrix[:, TAPS])
        for index, layer in enumerate(layers):
            # Views of all the weights on this layer's features, with the feature last.
            readers = [matrix[KEEP:, :FEATURES]] if layer is layers[-1] else []
            if index:
                _, gates, lift = stage_rows(index - 1)
                readers.append(matrix[gates.start : lift + 1, :FEATURES])
            if layer is not layers[-1]:
                rows = matrix[layers[index + 1]]
                readers += [rows[:, low : low + FEATURES] for low in range(0, split, FEATURES)]
            is_dead = ~matrix[layer, TAPS].any(1) | ~np.vstack(readers).any(0)
            matrix[layer][is_dead] = 0
            for weights in readers:
                weights[:, is_dead] = 0
        if np.count_nonzero(matrix[:, TAPS]) == before:
            return matrix
