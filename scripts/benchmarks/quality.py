"""Every filter tuned on some seeds of each phantom and scored on others."""

from dataclasses import asdict
from functools import cache, lru_cache
from itertools import product
from typing import Any

import numpy as np

from ...golden import FILTERS, YARDSTICKS, Filter, ScanConvert, make_phantom, parse_filter
from ...golden.filters.exchange.constants import PRESET_NAMES
from ...golden.filters.stage import FrontEnd
from ...golden.frames import Array
from ...golden.quality.judges import CineJudge, Scores, Truth
from ...golden.quality.tuning import TUNING_SEEDS, Merit, closeness, tuned
from ...golden.scans.noise import NOISES
from ...golden.scans.phantom import KINDS, TISSUES
from ...golden.speckle import MULTIPLICATIVE
from ...rtl.design.registers import DEFAULT_MAX_WIDTH
from ..comparison.costs import costs_of
from ..comparison.result import COLUMNS
from ..comparison.scoring import scored_rows
from ..jobs import completed, local_executor
from ..scanfiles.samples import phantom_options
from .hardware import SMALL_EXCHANGE

SCORING_SEEDS = (1, 2, 3, 4, 5)
BOARD = "ulx3s-25f"
#: The flat phantoms on which every filter is ranked.
RANKED = ("phantom", "envelope", "compressed")
GRAINS = (1, 2)
TISSUE_PHANTOMS = tuple(
    f"{kind}:noise={noise},grain={grain}" for kind, noise, grain in product(TISSUES, NOISES, GRAINS)
)
#: These stand for all the tissues under one noise.
ANY_TISSUE = {f"tissues under {noise}": noise for noise in NOISES}
#: Tuning on so many phantoms is slow, so only the leaders of each size and kind are.
ON_TISSUE = (
    *("steered", "exchange", SMALL_EXCHANGE, "lee", "frost", "awmf", "dw-mtm", "sigma-median"),
    *("gaussian", "nlm", "osrad"),
)
PRESETS = (
    *(f"exchange:preset={name}" for name in PRESET_NAMES),
    *(f"{SMALL_EXCHANGE},preset={name}" for name in PRESET_NAMES),
)
#: The presets are also scored with `speckle` at this share of what auto reads.
LOW_READING = 0.7
_VARIANTS = (SMALL_EXCHANGE, "median:window=5", "median:window=7", "sdwneed:weighted=false")
#: (score, the filter said to lead, the filter said to trail)
ORDERINGS = (
    ("rms_error", "ssrf", "awmf"),
    *product(["fom"], ["sdwneed", "sdwnced"], ["srad", "awmf"]),
    ("fom", "sdwneed", "sdwneed:weighted=false"),
    ("cnr", "osrad", "lee"),
    ("cnr", "zcad", "osrad"),
)


def _for_phantom(text: str, phantom: str) -> Filter:
    """With the multiplicative model on an envelope, where the filter offers both."""
    filter = parse_filter(text)
    has_choice = getattr(filter, "model", None) == "sqrt"
    return filter.replace(model=MULTIPLICATIVE) if has_choice and "envelope" in phantom else filter


@lru_cache(maxsize=2)
def _drawn(phantom: str, seeds: tuple[int, ...]) -> tuple[Array, Truth]:
    drawn = [make_phantom(seed=seed, **phantom_options(phantom)) for seed in seeds]
    return np.stack([each.image for each in drawn]), Truth(drawn[0].truth, 8)


def _scores(filters: list[Filter], phantom: str, seeds: tuple[int, ...]) -> list[Scores]:
    """The input's, and then each filter's."""
    frames, truth = _drawn(phantom, seeds)
    return [row.scores for row in scored_rows(filters, frames, CineJudge(frames, truth.picture, 8))]


def _merit(key: str, phantom: str) -> Merit:
    if key in ("psnr_db", "rms_error"):
        # The tissues are many, and one frame of each is enough.
        frames, truth = _drawn(phantom, TUNING_SEEDS if phantom in KINDS else TUNING_SEEDS[:1])
        return closeness(frames, truth.picture)

    def merit(filter: Filter) -> float:
        return COLUMNS[key][2] * (getattr(_scores([filter], phantom, TUNING_SEEDS)[1], key) or 0)

    return merit


def study(text: str, phantom: str) -> dict[str, Any]:
    """Its scores at its defaults, and as tuned for PSNR and for each ordering that it is in."""
    usual = _for_phantom(text, phantom)
    aims = [key for key, *pair in ORDERINGS if text in pair and phantom in KINDS]
    best = cache(lambda key: tuned(usual, _merit(key, phantom)))
    picks = {"defaults": usual} | {
        key: best("psnr_db" if key == "rms_error" else key) for key in ("psnr_db", *aims)
    }
    distinct = list(dict.fromkeys(picks.values()))
    unfiltered, *scores = _scores(distinct, phantom, SCORING_SEEDS)
    return {"input": asdict(unfiltered)} | {
        aim: {"filter": str(filter), **asdict(scores[distinct.index(filter)])}
        for aim, filter in picks.items()
    }


def one_setting(text: str, noise: str) -> dict[str, Any]:
    """Its mean PSNR over the tissues under one noise, with one setting tuned for them all."""
    phantoms = [phantom for phantom in TISSUE_PHANTOMS if f"noise={noise}" in phantom]

    def mean_psnr(seeds: tuple[int, ...]) -> Merit:
        drawn = (_drawn(phantom, seeds) for phantom in phantoms)
        merits = [closeness(frames, truth.picture) for frames, truth in drawn]
        return lambda filter: float(np.mean([10 * np.log10(255**2 / -m(filter)) for m in merits]))

    on_tuning_seed = mean_psnr(TUNING_SEEDS[:1])
    best = tuned(_for_phantom(text, noise), lambda filter: -(10 ** (-on_tuning_seed(filter) / 10)))
    return {"filter": str(best), "psnr_db": mean_psnr(SCORING_SEEDS)(best)}


def untuned_presets(phantom: str) -> dict[str, Any]:
    """The scores of each preset of exchange, and on a flat phantom its PSNR when misled."""
    frames, _ = _drawn(phantom, SCORING_SEEDS)
    filters = [parse_filter(text).calibrated(frames) for text in PRESETS]
    misled = [filter.scale_speckle(LOW_READING) for filter in filters] * (phantom in KINDS)
    scores = _scores(filters + misled, phantom, SCORING_SEEDS)[1:]
    low = [each.psnr_db for each in scores[len(filters) :]] or [None] * len(filters)
    return {
        text: asdict(own) | {"low_psnr_db": psnr}
        for text, own, psnr in zip(PRESETS, scores, low, strict=False)
    }


def jobs() -> list[tuple[str | None, str]]:
    """Each (filter, phantom) that is studied. No filter stands for the presets."""
    # A phantom's frames share one scene, which would flatter averaging beyond any real cine.
    spatial = (
        name
        for name, kind in (FILTERS | YARDSTICKS).items()
        if not (kind.remembers_frames or issubclass(kind, FrontEnd | ScanConvert))
    )
    ordered = dict.fromkeys(text for _, *pair in ORDERINGS for text in pair)
    groups: list[tuple[Any, list[Any]]] = [
        (RANKED, [None, *spatial, *_VARIANTS]),
        (KINDS.keys() - RANKED, list(ordered)),
        (TISSUE_PHANTOMS, [None, *ON_TISSUE]),
        (ANY_TISSUE, list(ON_TISSUE)),
    ]
    return [(text, phantom) for phantoms, texts in groups for phantom in phantoms for text in texts]


def run_job(text: str | None, phantom: str) -> dict[str, Any]:
    if text and phantom in ANY_TISSUE:
        return one_setting(text, ANY_TISSUE[phantom])
    return study(text, phantom) if text else untuned_presets(phantom)


def measure(*, native: bool) -> dict[str, Any]:
    """By phantom, and then by filter or "presets"."""
    with local_executor() as executor:
        running = completed(executor, run_job, {job: job for job in jobs()}, "tuning")
        done = {job: result() for job, result in running}
    return gathered(done, native=native)


def gathered(done: dict[Any, dict[str, Any]], *, native: bool) -> dict[str, Any]:
    """The results of all the `jobs`, with the LUTs of each core."""
    studied = [(text, phantom) for text, phantom in jobs() if text]
    costs = costs_of([_for_phantom(*job) for job in studied], BOARD, DEFAULT_MAX_WIDTH, native)
    for job, cost in zip(studied, costs, strict=True):
        done[job]["luts"] = cost.luts
    studies: dict[str, Any] = {}
    for text, phantom in jobs():
        studies.setdefault(phantom, {})[text or "presets"] = done[text, phantom]
    return studies
