"""The one figure of error by which a study ranks its points."""

import math
from enum import Enum

from .points import Budget, Point


class Criterion(Enum):
    MISMATCH, NOISE, LOSS, DECIBELS = "mismatch", "noise", "loss", "decibels"

    @classmethod
    def suiting(cls, budget: Budget, *, narrows_samples: bool, detects: bool) -> "Criterion":
        if budget.max_loss is not None:
            return cls.LOSS
        if budget.max_error_db or (detects and budget.max_mismatch is budget.min_psnr is None):
            return cls.DECIBELS
        # With fewer bits nearly every pixel mismatches, so the rate tells points apart no more.
        if budget.max_mismatch is None and (narrows_samples or budget.min_psnr is not None):
            return cls.NOISE
        return cls.MISMATCH

    def of(self, point: Point) -> float:
        """0 at best. The search takes it that the squares of independent errors add."""
        error = point.error
        if self is Criterion.LOSS:
            return math.sqrt(max(error.loss_db or 0, 0))
        if self is Criterion.DECIBELS:
            return error.rms_error_db or 0
        return error.noise if self is Criterion.NOISE else error.mismatch_rate

    def limit(self, budget: Budget) -> float | None:
        """The most that `of` may be."""
        if self is Criterion.LOSS:
            return math.sqrt(budget.max_loss or 0)
        if self is Criterion.DECIBELS:
            return budget.max_error_db
        return budget.max_noise if self is Criterion.NOISE else budget.max_mismatch
