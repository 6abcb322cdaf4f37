"""What each preset of `exchange` is fitted for, and the call that fits it."""

from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np
from numpy.typing import ArrayLike

from ..filters.base import Filter
from ..filters.exchange import Exchange
from ..frames import as_samples
from ..speckle import SQRT
from ..support.errors import InputError, ToolError
from .examples import Example, Recipe, draw
from .own_noise import OwnNoise

DEFAULT_STEPS, MOST_STEPS = 600, 100_000

_MIXED = {"lesions": 7, "shading": 1, "texture": 2, "layers": 2, "vessels": 2, "points": 1}
_DETAILED = {"lesions": 2, "shading": 1, "texture": 4, "layers": 3, "vessels": 3, "points": 2}
RECIPES = {
    "default": Recipe(_MIXED, grains=(0.9, 1.2), readings=(0.8, 1.1), point_weight=5),
    "robust": Recipe(_MIXED, grains=(0.9, 1.2), readings=(0.55, 1.1), point_weight=5),
    "detail": Recipe(_DETAILED, grains=(0.9, 1.2), readings=(0.9, 1.1), point_weight=15),
    "coarse": Recipe(_DETAILED | {"lesions": 5}, grains=(1.6, 2.8), point_weight=5),
}


@dataclass(frozen=True)
class Fit:
    """What `fit_exchange` found.

    Attributes:
        filter: The given one, with its own `k` and `bias`.
        before_db: The given one's mean PSNR, bit-true, on scenes that were not fitted on.
        after_db: The fitted one's, likewise.
    """

    filter: Exchange
    before_db: float
    after_db: float


def fit_exchange(
    filter: Filter,
    patches: ArrayLike | None = None,
    *,
    model: str = SQRT,
    seed: int = 0,
    steps: int = DEFAULT_STEPS,
) -> Fit:
    """Fit the thresholds of an `exchange` on drawn scenes. Its hardware stays the same.

    Args:
        filter: Its `size` has the passes, and its `preset` says what to fit for.
        patches: Even tissue from your scanner, as a picture or a cine in stream order. Its speckle
            is laid over the scenes. Without it, the phantoms' noises are, which remakes the preset.
        model: How that speckle follows the brightness: "sqrt", "multiplicative" or "additive".
        seed: Draws the scenes, and orders the descent.
        steps: Of the descent.
    """
    if not isinstance(filter, Exchange):
        raise InputError(f"only exchange has constants to fit; for {filter}, use compare --tune")
    if not 1 <= steps <= MOST_STEPS or not 0 <= seed < 1 << 32:
        raise InputError(f"--steps must be from 1 to {MOST_STEPS:,}, and --seed 0 to 2**32 - 1")
    own = None
    if patches is not None:
        samples = as_samples(patches, filter.bits)
        own = OwnNoise(samples.reshape(-1, *samples.shape[-2:]) / 2 ** (filter.bits - 8), model)
    if not find_spec("numba"):
        raise ToolError("fitting needs Numba: install unspeckle with its [fit] extra.")
    from .descent import Loss, Model, descend

    recipe, rng = RECIPES[filter.preset], np.random.RandomState(seed)
    examples = draw(recipe, rng, own)
    start = Model.of(filter.passes, filter.constants)
    k, bias = descend(start, Loss(examples), rng, steps).preset
    fitted = filter.replace(k=k, bias=bias, strength=1)
    unseen = draw(recipe, rng, own)
    return Fit(fitted, _mean_psnr(filter, unseen), _mean_psnr(fitted, unseen))


def _mean_psnr(filter: Exchange, examples: list[Example]) -> float:
    errors = [
        np.mean((filter.replace(bits=8, speckle=each.speckle).fixed(each.noisy) - each.truth) ** 2)
        for each in examples
    ]
    return round(float(np.mean(10 * np.log10(255**2 / np.array(errors)))), 2)
