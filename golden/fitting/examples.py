"""The pictures that `exchange` is fitted on. None is a phantom that it is scored on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from ..frames import Array, Size, round_half_up
from ..quality.points import PointTargets
from ..scans import scenes
from ..scans.noise import COMPRESSED, NOISES, SQRT
from ..scans.phantom import levels_of, phantom_of
from ..speckle import estimate_speckle
from ..support.progress import progress, quietly

SIZE = Size(192, 192)
#: Most scans are log-compressed, so that noise counts twice.
_NOISES = (*NOISES, COMPRESSED)

#: Takes a scene from `levels_of`, and gives a noisy picture and its truth in 8-bit levels.
Speckler = Callable[[Array, np.random.RandomState], tuple[Array, Array]]


@dataclass(frozen=True)
class Example:
    """In 8-bit levels. The filter is told `speckle`. `weights` say what each error costs."""

    noisy: Array
    truth: Array
    speckle: float
    weights: Array


@dataclass(frozen=True)
class Recipe:
    """What a preset is fitted for.

    Attributes:
        scenes: How many examples each function of `scans.scenes` draws, for each kind of noise.
        grains: The least and the greatest size of the speckle.
        readings: The least and the greatest factor by which `speckle` is misread.
        point_weight: How many times as much an error costs on a point target.
    """

    scenes: Mapping[str, int]
    grains: tuple[float, float] = (1, 1)
    readings: tuple[float, float] = (1, 1)
    point_weight: float = 1


def draw(recipe: Recipe, rng: np.random.RandomState, own: Speckler | None = None) -> list[Example]:
    """The examples of a recipe, under the three noises of the phantoms or under one's `own`."""
    names = [name for name, count in recipe.scenes.items() for _ in range(count * len(_NOISES))]
    examples = []
    with progress("drawing", len(names), "scene") as advance:
        for name, noise in zip(names, cycle(_NOISES)):
            levels = levels_of(getattr(scenes, name)(SIZE, rng))
            noisy, truth = own(levels, rng) if own else _simulated(levels, noise, recipe, rng)
            noisy = round_half_up(noisy).clip(0, 255).astype(np.uint8)
            with quietly():
                speckle = estimate_speckle(noisy) * _between(recipe.readings, rng)
            weights = np.where(PointTargets(truth, 8).cores, recipe.point_weight, 1)
            examples.append(
                Example(noisy, truth.astype(np.float32), speckle, weights.astype(np.float32))
            )
            advance(1)
    return examples


def _simulated(
    levels: Array, noise: str, recipe: Recipe, rng: np.random.RandomState
) -> tuple[Array, Array]:
    speckle = _between((2.5, 6), rng) if noise == SQRT else None
    phantom = phantom_of(levels, noise, _between(recipe.grains, rng), rng, speckle=speckle)
    return phantom.image, phantom.truth


def _between(ends: tuple[float, float], rng: np.random.RandomState) -> float:
    return float(np.exp(rng.uniform(*np.log(ends))))
