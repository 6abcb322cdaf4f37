"""Fitting the constants of `exchange` to examples, by Adam's descent."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arithmetic.flux import Pass
from ..filters.exchange.constants import Preset
from ..filters.exchange.reference import threshold_units
from ..frames import Array
from ..support.progress import progress
from .examples import Example
from .gradient import Cascade

_BATCH = 8
#: Added to each squared error, so that the easiest examples do not outweigh the rest.
_ERROR_FLOOR = 4.0
#: The bias is fitted in steps this much smaller than the logarithms of the other constants.
_BIAS_UNIT = 0.1
#: The shifts that a slope can be.
_STEEPEST, _FLATTEST = 1, 6


@dataclass(frozen=True)
class Model:
    """Passes and their constants, as the numbers that are fitted.

    Attributes:
        passes: Their offsets. `values` has their slopes.
        values: A row each of log2 `k`, `rise` and `fall`. The last two may be fractions here.
        bias: As in a `Preset`.
    """

    passes: tuple[Pass, ...]
    values: Array
    bias: float

    @classmethod
    def of(cls, passes: Sequence[Pass], preset: Preset) -> "Model":
        shifts = [[step.rise for step in passes], [step.fall for step in passes]]
        return cls(
            tuple(passes), np.array([np.log2(np.maximum(preset.k, 0.01)), *shifts]), preset.bias
        )

    @property
    def preset(self) -> Preset:
        """To two or three digits, which is all that matters."""
        return Preset(tuple(float(f"{k:.3g}") for k in 2 ** self.values[0]), round(self.bias, 3))


class Loss:
    """The mean over examples of the error in decibels: the picture's, plus that of its slopes.

    Without the slopes, a fit draws false contours.
    """

    def __init__(self, examples: Sequence[Example]) -> None:
        self.examples = examples

    def __call__(self, model: Model) -> float:
        cascade = _cascade(model)
        return float(np.mean([self._of(each, model, cascade)[0] for each in self.examples]))

    def gradient(self, model: Model, picks: Sequence[int]) -> tuple[Array, float]:
        """By the model's `values` and by its `bias`, on some of the examples."""
        cascade, by_values, by_bias = _cascade(model), np.zeros_like(model.values), 0.0
        for example in (self.examples[pick] for pick in picks):
            _, by_output = self._of(example, model, cascade)
            by_threshold, by_rise, by_fall = cascade.backward(by_output)
            by_values += np.log(2) * np.array(
                [
                    by_threshold * _thresholds(model, example),
                    -by_rise * 2 ** -model.values[1],
                    -by_fall * 2 ** -model.values[2],
                ]
            )
            by_bias += float(by_output.sum()) * example.speckle
        return by_values / len(picks), by_bias / len(picks)

    def _of(self, example: Example, model: Model, cascade: Cascade) -> tuple[float, Array]:
        """The loss, and its gradient by each output pixel."""
        error = cascade.forward(example.noisy, _thresholds(model, example)) - example.truth
        error += np.float32(model.bias * example.speckle)
        # The loss is a quadratic form, and this is its matrix times the error.
        pull = example.weights * error
        for view, errors in ((pull, error), (pull.T, error.T)):
            slopes = errors[1:] - errors[:-1]
            view[1:] += slopes
            view[:-1] -= slopes
        total = float(np.vdot(pull, error)) + _ERROR_FLOOR * error.size
        return 10 * np.log10(total / error.size), pull * np.float32(20 / np.log(10) / total)


def descend(
    model: Model,
    loss: Loss,
    rng: np.random.RandomState,
    steps: int,
    *,
    rate: float = 0.06,
    free: Array | None = None,
) -> Model:
    """`free` says which of the `values` may change. By default, the thresholds alone do."""
    if free is None:
        free = np.arange(3)[:, np.newaxis] == 0
    mean = square = np.zeros(model.values.size + 1)
    rounds = -(-steps * _BATCH // len(loss.examples))
    order = np.concatenate([rng.permutation(len(loss.examples)) for _ in range(rounds)])
    with progress("fitting", steps, "step") as advance:
        for step in range(steps):
            by_values, by_bias = loss.gradient(model, order[step * _BATCH :][:_BATCH].tolist())
            gradient = np.append(by_values * free, by_bias)
            mean, square = 0.9 * mean + 0.1 * gradient, 0.99 * square + 0.01 * gradient**2
            scaled = (
                mean / (1 - 0.9 ** (step + 1)) / (np.sqrt(square / (1 - 0.99 ** (step + 1))) + 1e-9)
            )
            change = rate * (1 + np.cos(np.pi * step / steps)) / 2 * scaled
            values = model.values - change[:-1].reshape(model.values.shape)
            values[1:] = values[1:].clip(_STEEPEST, _FLATTEST)
            model = replace(model, values=values, bias=model.bias - _BIAS_UNIT * float(change[-1]))
            advance(1)
    return model


def _cascade(model: Model) -> Cascade:
    return Cascade(model.passes, 2 ** -model.values[1], 2 ** -model.values[2])


def _thresholds(model: Model, example: Example) -> Array:
    return 2 ** model.values[0] * threshold_units(example.speckle, len(model.passes))
