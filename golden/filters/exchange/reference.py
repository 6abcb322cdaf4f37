"""The equations of `exchange`, in floating point and in 8-bit levels."""

from collections.abc import Sequence

import numpy as np

from ...arithmetic.companding import PEDESTAL
from ...arithmetic.flux import Pass
from ...frames import Array

#: So many passes at the start average power, as an ideal estimator of echo strength would.
POWER_PASSES = 4


def threshold_units(speckle: float, passes: int) -> Array:
    """What each pass's `k` is multiplied by, to give its threshold."""
    return np.where(np.arange(passes) < POWER_PASSES, speckle**2, speckle**0.5 / 256)


def filtered(levels: Array, passes: Sequence[Pass], thresholds: Array) -> Array:
    """Before the bias is added."""
    v = (levels + PEDESTAL) ** 2 / 2
    for index, (step, threshold) in enumerate(zip(passes, thresholds, strict=True)):
        if index == POWER_PASSES:
            # The square root of a level, in which speckle is as strong at every brightness.
            v = (2 * v) ** 0.25
        _one_pass(v, step, threshold)
    return v**2 - PEDESTAL


def _one_pass(v: Array, step: Pass, threshold: float) -> None:
    def exchange(new: Array, old: Array) -> None:
        e = new - old
        limit = np.maximum(threshold - abs(e) / 2**step.fall, 0)
        f = np.copysign(np.minimum(abs(e) / 2**step.rise, limit), e)
        new -= f
        old += f

    news, olds = (v[:, columns] for columns in step.columns(v.shape[1]))
    if not step.dy:
        exchange(news, olds)
    elif news.size:
        for line in range(step.dy, len(v)):
            exchange(news[line], olds[line - step.dy])
