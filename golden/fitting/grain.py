"""Fits `grain.REGRESSION`, to the scenes that `steered` learns from."""

import numpy as np

from ..frames import Array
from ..grain import statistics
from ..support.progress import counted
from .steered.examples import example

#: The statistics are much alike. Without this, small differences between them would decide.
_RIDGE = 0.03


def fit_regression(scenes: int = 2000) -> Array:
    examples = (example(0, number) for number in counted("drawing scenes", range(scenes)))
    speckled = (each for each in examples if abs(each.picture - each.truth).max() > 1)
    measured = [(statistics(each.picture.astype(np.float32)), each.speckle) for each in speckled]
    given, wanted = zip(*(pair for pair in measured if pair[0] is not None), strict=True)
    matrix = np.array(given)
    penalty = len(matrix) * _RIDGE**2 * np.diag(np.arange(matrix.shape[1]) > 0)
    return np.linalg.solve(matrix.T @ matrix + penalty, matrix.T @ np.log2(wanted)).T.round(3)
