"""Whether Finn's zero-crossing detector leads the ratio of averages on our phantoms."""

from collections.abc import Callable, Iterable
from itertools import product
from typing import Any

import numpy as np

from ...golden import make_phantom
from ...golden.frames import Array
from ...golden.quality.judges import Truth
from ...golden.quality.metrics import figure_of_merit
from ...golden.quality.tuning import TUNING_SEEDS
from ...golden.scans.phantom import KINDS
from ...golden.support.progress import counted
from ...golden.yardsticks.edges import RatioOfAverages, ZeroCrossings
from .quality import SCORING_SEEDS
from .tables import table

PHANTOMS = (*KINDS, "vessels")


def _zero_crossings(floor: float) -> list[ZeroCrossings]:
    settings = product((10, 16, 24), (0.7, 0.8, 0.9), [floor], (False, True))
    return [ZeroCrossings(floor=floor), *(ZeroCrossings(*each) for each in settings)]


#: The first of each is its default.
CANDIDATES: dict[str, list[Any]] = {
    "zero crossings": _zero_crossings(ZeroCrossings.floor),
    "the same with no floor, as published": _zero_crossings(0),
    "ratio of averages": [
        RatioOfAverages(),
        *(RatioOfAverages(*each) for each in product((7, 11, 15, 21, 31), (2, 3, 4, 5))),
    ],
}


def _merit(detector: Callable[[Array], Array], kind: str, seeds: Iterable[int]) -> float:
    drawn = [make_phantom(kind=kind, seed=seed) for seed in seeds]
    ideal = Truth(drawn[0].truth, 8).edges
    return float(np.mean([figure_of_merit(detector(each.image), ideal) or 0 for each in drawn]))


def measure() -> dict[str, dict[str, list[float]]]:
    """By detector and phantom: Pratt's figure at the defaults, and tuned."""
    merits: dict[str, dict[str, list[float]]] = {name: {} for name in CANDIDATES}
    for name, kind in counted("finding edges", list(product(CANDIDATES, PHANTOMS))):
        on_tuning_seed = [_merit(each, kind, TUNING_SEEDS[:1]) for each in CANDIDATES[name]]
        picks = (CANDIDATES[name][index] for index in (0, int(np.argmax(on_tuning_seed))))
        merits[name][kind] = [_merit(each, kind, SCORING_SEEDS) for each in picks]
    return merits


def markdown(merits: dict[str, dict[str, list[float]]]) -> str:
    rows = [
        [name, settings, *(f"{by_phantom[kind][index]:.2f}" for kind in PHANTOMS)]
        for index, settings in enumerate(("defaults", "tuned"))
        for name, by_phantom in merits.items()
    ]
    return table(["detector", "settings", *(f"`{kind}`" for kind in PHANTOMS)], rows)
