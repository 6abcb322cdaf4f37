"""A run of training, in rounds that can be stored and resumed."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ...filters.steered import Steered
from ...filters.steered.layout import LEAST, MOST, probe_terms
from ...filters.steered.weights import Weights
from ...frames import Array, Size
from ...grain import Speckle
from ...quality.metrics import psnr
from ...support.errors import InputError
from ...support.progress import counted
from .examples import SIZE, Example, example
from .optimiser import Optimiser
from .units import first_weights

DEFAULT_STEPS, DEFAULT_WEIGHTS = 36_000, 640
STEPS_IN_A_ROUND = 50
_MOST_STEPS, _FEWEST_WEIGHTS, _MOST_WEIGHTS = 1_000_000, 50, 2000
_MOST_EXAMPLES, _HELD_OUT = 4000, 40
#: Odd, so that a crop holds two pictures of even sides, a pixel apart.
_CROP, _BATCH = Size(87, 81), 3
_RATE = 0.006
#: As shares of the run: when weights are dropped, when they are rounded, and when steps shrink.
_PRUNING, _ROUNDING, _COOLING = (0.15, 0.6), (0.7, 0.94), (0.45, 1.0)
#: It is told the probe's settings, or those that are read from the picture; so many octaves off.
_READ, _DOUBT = 0.6, 0.12
#: Streams of a seed. The examples have stream 3.
_START_STREAM, _BATCH_STREAM = 4, 5


@dataclass(frozen=True)
class Recipe:
    """All that decides the weights.

    Attributes:
        max_weights: Each takes an adder in the core.
        probe: The one to train for, or None for the whole range of probes.
    """

    seed: int = 0
    steps: int = DEFAULT_STEPS
    max_weights: int = DEFAULT_WEIGHTS
    probe: Speckle | None = None

    def __post_init__(self) -> None:
        limits = {
            "--seed": (self.seed, 0, (1 << 32) - 1),
            "--steps": (self.steps, 2 * STEPS_IN_A_ROUND, _MOST_STEPS),
            "--max-weights": (self.max_weights, _FEWEST_WEIGHTS, _MOST_WEIGHTS),
        }
        for flag, (value, least, most) in limits.items():
            if not least <= value <= most:
                raise InputError(f"{flag} must be from {least:,} to {most:,}, not {value:,}")
        ranges = zip(Speckle._fields, self.probe or (), LEAST, MOST, strict=False)
        for key, setting, low, high in ranges:
            if not low <= setting <= high:
                raise InputError(f"steered learns {key} from {low:g} to {high:g}, not {setting:g}")

    @property
    def rounds(self) -> int:
        return -(-self.steps // STEPS_IN_A_ROUND)

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"probe": self.probe and self.probe._asdict()}


def first_state(recipe: Recipe) -> Optimiser:
    return Optimiser.starting_at(
        *first_weights(np.random.RandomState([recipe.seed, _START_STREAM]))
    )


def train(recipe: Recipe, state: Optimiser, done: int = 0) -> Iterator[float]:
    """Changes `state` by one round after those `done`, and yields its mean loss; and so on."""
    from .network import loss_and_gradient

    numbers = range(min(recipe.steps // 2, _MOST_EXAMPLES))
    examples = [example(recipe.seed, n, recipe.probe) for n in counted("drawing scenes", numbers)]
    dense, kept = first_state(recipe).count, recipe.max_weights
    for index in range(done, recipe.rounds):
        rng = np.random.RandomState([recipe.seed, _BATCH_STREAM, index])
        losses: list[float] = []

        def gradient_at(weights: Array, rng: Any = rng, losses: list[float] = losses) -> Array:
            loss, gradient = loss_and_gradient(weights, *_batch(examples, rng))
            losses.append(float(loss))
            return np.asarray(gradient)

        at = (index + 1) / recipe.rounds
        rate = _RATE * min((index + 1) / 3, _left_of(_COOLING, at) + 0.01)
        state.descend(gradient_at, STEPS_IN_A_ROUND, rate)
        state.prune_to(round(kept * (dense / kept) ** _left_of(_PRUNING, at) ** 1.5))
        if at > _ROUNDING[0]:
            state.round_until(int(kept * _left_of(_ROUNDING, at) ** 1.5))
        yield float(np.mean(losses))


def _left_of(phase: tuple[float, float], at: float) -> float:
    """1 until it starts, falling to 0 at its end."""
    return float(np.interp(at, phase, (1, 0)))


def _batch(examples: Sequence[Example], rng: np.random.RandomState) -> list[Array]:
    """Crops of the pictures, of their aims and of their cares; and the terms of their probes."""
    crops = []
    for chosen in (examples[n] for n in rng.randint(len(examples), size=_BATCH)):
        left, top = (rng.randint(side - crop + 1) for side, crop in zip(SIZE, _CROP, strict=True))
        part, mirror = (
            np.s_[top : top + _CROP.height, left : left + _CROP.width],
            rng.choice([1, -1]),
        )
        settings = chosen.reading if rng.rand() < _READ else chosen.speckle
        told = np.multiply(settings, 2 ** rng.normal(0, _DOUBT, 3))
        planes = (chosen.picture, chosen.aim, chosen.care)
        crops.append([*(each[part][:, ::mirror] for each in planes), probe_terms(*told)])
    return [np.array(each, np.float32) for each in zip(*crops, strict=True)]


def held_out_psnr(recipe: Recipe, *sets: Weights) -> list[float]:
    """That of the bit-true model with each set, on scenes like those of the training."""
    scores = []
    for number in range(_MOST_EXAMPLES, _MOST_EXAMPLES + _HELD_OUT):
        scene = example(recipe.seed, number, recipe.probe, is_plain=True)
        filters = (Steered(**scene.speckle._asdict(), strength=1, weights=each) for each in sets)
        scores.append([psnr(each.fixed(scene.picture), scene.truth, 8) for each in filters])
    return np.mean(np.array(scores, float), 0).tolist()
