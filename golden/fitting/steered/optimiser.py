"""Descent, pruning and rounding of weights, all guided by each unit's own curvature.

A unit's inputs are much alike, so its weights can stand in for each other. The covariance of its
gradients shows how. Adam steps along that matrix's eigenvectors (Vyas and others, 2024). When a
weight is dropped or rounded, the others make up for it (Hassibi and Stork, 1992).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...filters.steered.layout import WEIGHT_SIZES, WEIGHT_STEP
from ...frames import Array
from .units import TAPS

_MOMENTUM, _VARIANCE_MEMORY, _COVARIANCE_MEMORY = 0.92, 0.99, 0.85
_DECAY = 0.01
#: A gradient is cut to so many times the usual length.
_OUTLIER = 2
#: A share of a unit's mean variance, which keeps its covariance invertible.
_DAMPING = 0.01
_LARGEST = 1.1 * WEIGHT_STEP * max(WEIGHT_SIZES)
_ALLOWED = WEIGHT_STEP * np.array([0, *WEIGHT_SIZES], np.float32)


@dataclass
class Optimiser:
    """All of it is arrays, so that a run can be stored and resumed.

    Attributes:
        is_free: Whether an entry is still being learnt. The others are dropped, or rounded.
        covariance: Of each unit's gradients.
    """

    weights: Array
    is_free: Array
    momentum: Array
    covariance: Array

    @classmethod
    def starting_at(cls, weights: Array, is_free: Array) -> "Optimiser":
        covariance = np.zeros((*weights.shape, weights.shape[1]), np.float32)
        return cls(weights, is_free, np.zeros_like(weights), covariance)

    @property
    def count(self) -> int:
        """The weights that will take an adder."""
        return int(np.count_nonzero(self.is_free[:, TAPS] | (self.weights[:, TAPS] != 0)))

    def descend(self, gradient_at: Callable[[Array], Array], steps: int, rate: float) -> None:
        variance, axes = self._principal_axes()
        gradients, is_first = [], not self.covariance.any()
        longest = np.inf if is_first else _OUTLIER * np.sqrt(variance.sum())
        for step in range(steps):
            gradient = gradient_at(self.weights) * self.is_free
            gradients.append(gradient := gradient * min(1, longest / np.linalg.norm(gradient)))
            self.momentum += (1 - _MOMENTUM) * (gradient - self.momentum)
            turned = np.stack([gradient, self.momentum], 1) @ axes
            share = 1 / (step + 1) if is_first else 1 - _VARIANCE_MEMORY
            variance += share * (turned[:, 0] ** 2 - variance)
            scaled = turned[:, 1] / (np.sqrt(variance) + 1e-9)
            move = (axes @ scaled.clip(-1, 1)[..., None])[..., 0]
            move[:, TAPS] += _DECAY * self.weights[:, TAPS]
            self.weights -= rate * move * self.is_free
            self.weights[:, TAPS] = self.weights[:, TAPS].clip(-_LARGEST, _LARGEST)
        by_unit = np.stack(gradients, -1)
        latest = by_unit @ by_unit.transpose(0, 2, 1) / steps
        self.covariance += (1 if is_first else 1 - _COVARIANCE_MEMORY) * (latest - self.covariance)

    def prune_to(self, count: int) -> None:
        """Drop the weights whose loss the others can best make up for."""
        if self.count <= count:
            return
        inverse = self._inverse_curvature()
        for _ in range(self.count - count):
            costs = self._costs(inverse, self.weights)
            unit, tap = divmod(int(np.nanargmin(costs)), costs.shape[1])
            self._settle(inverse, unit, tap, 0)

    def round_until(self, still_free: int) -> None:
        """The weights that matter most go first, while there are most others to make up for it."""
        inverse = self._inverse_curvature()
        while self.is_free[:, TAPS].sum() > still_free:
            costs = self._costs(inverse, self.weights)
            unit, tap = divmod(int(np.nanargmax(costs)), costs.shape[1])
            weight = self.weights[unit, tap]
            nearest = _ALLOWED[abs(abs(weight) - _ALLOWED).argmin()]
            self._settle(inverse, unit, tap, np.sign(weight) * nearest)

    def _free_covariance(self) -> Array:
        return self.covariance * (self.is_free[:, :, None] & self.is_free[:, None, :])

    def _principal_axes(self) -> tuple[Array, Array]:
        variances, axes = np.zeros_like(self.weights), np.zeros_like(self.covariance)
        for unit, is_free in enumerate(self.is_free):
            (free,) = np.nonzero(is_free)
            part = np.ix_(free, free)
            variances[unit, free], axes[unit][part] = np.linalg.eigh(self.covariance[unit][part])
        return np.maximum(variances, 0), axes

    def _inverse_curvature(self) -> Array:
        covariance = self._free_covariance().astype(np.float64)
        variances = np.einsum("uii->ui", covariance)
        mean = variances.sum(1, keepdims=True) / np.maximum(self.is_free.sum(1, keepdims=True), 1)
        variances += _DAMPING * (variances + 0.1 * mean) + 1e-16
        return np.linalg.inv(covariance)

    def _costs(self, inverse: Array, changes: Array) -> Array:
        """What each change of a free weight would add to the loss; NaN for any other."""
        leeway = np.where(self.is_free, np.einsum("uii->ui", inverse), np.nan)
        return (changes**2 / leeway)[:, TAPS]

    def _settle(self, inverse: Array, unit: int, tap: int, value: float) -> None:
        column = inverse[unit, tap].copy()
        change = (value - self.weights[unit, tap]) / column[tap] * column
        self.weights[unit] += change * self.is_free[unit]
        self.weights[unit, tap], self.is_free[unit, tap] = value, False
        inverse[unit] -= np.outer(column, column) / column[tap]
