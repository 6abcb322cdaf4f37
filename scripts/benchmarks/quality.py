"""Every filter tuned on some seeds of each phantom and scored on others."""

from collections.abc import Iterator
from dataclasses import asdict
from itertools import product
from typing import Any

import numpy as np

from ...golden import FILTERS, YARDSTICKS, Filter, Size, make_phantom, parse_filter
from ...golden.quality.judges import Judge, Truth
from ...golden.scans.phantom import KINDS
from ...golden.speckle import MULTIPLICATIVE
from ...golden.yardsticks.temporal import Temporal
from ...rtl.interface.registers import DEFAULT_MAX_WIDTH
from ..comparison.costs import costs_of
from ..comparison.result import COLUMNS, Row
from ..comparison.scoring import scored_rows
from ..jobs import completed, local_executor

TUNING_SEEDS, SCORING_SEEDS = (100, 101), (1, 2, 3, 4, 5)
BOARD = "ulx3s-25f"

_THRESHOLDS, _NOISES = (1, 1.5, 2, 3, 4, 6), (0.7, 0.9, 1.2, 1.5, 2, 3, 5)
_TIMES, _QUANTILES = (2.5, 7.5, 25, 75, 150), (0.5, 0.7, 0.85)
_DENSITY = {"k": (0.003, 0.01, 0.03, 0.1), "time": (3, 9, 27)}
#: The values tried, beside the defaults. For a core these are run-time settings only.
GRIDS: dict[str, dict[str, tuple[Any, ...]]] = {
    "sigma": {"c": _THRESHOLDS},
    "sigma-median": {"c": _THRESHOLDS},
    "median:window=5": {},
    "median:window=7": {},
    "awmf": {"c": (1, 2.5, 5, 7.5, 10, 15)},
    "variable-median": {"c": (0.025, 0.05, 0.075, 0.15, 0.2)},
    "dw-mtm": {"c": _THRESHOLDS},
    **{name: {"noise": _NOISES} for name in ("lee", "kuan", "wiener")},
    "enhanced-lee": {"noise": (0.7, 1, 1.5, 2), "k": (0.3, 1, 3, 10)},
    "frost": {"k": (0.05, 0.1, 0.15, 0.25, 0.35, 0.5)},
    "fir": {"window": (3, 5, 9, 11)},
    "directional": {"smoothing": (7, 11, 15, 21), "low": (0, 0.05, 0.1)},
    "multiple": {"smoothing": (5, 11), "low": (0, 0.1), "alpha": (0.5, 2)},
    "perona-malik": {"time": _TIMES[:3], "sigma": (1, 2, 4), "quantile": (0.8, 0.9)},
    "srad": {"time": _TIMES, "quantile": _QUANTILES},
    "dpad": {"time": _TIMES, "quantile": _QUANTILES},
    "osrad": {"time": _TIMES[:4], "quantile": _QUANTILES},
    "ced": {"time": (5, 12.5, 25), "c1": (0.001, 0.1, 0.3)},
    "ncd": {"time": _TIMES[:3], "s": (20, 40, 80), "rho": (3, 6)},
    "geometric": {"iterations": (4, 10, 14, 20, 30)},
    "lsmv": {"iterations": (2, 4, 8), "window": (5, 7)},
    "lsminsc": {"iterations": (1, 4)},
    "wavelet": {"threshold": (2, 2.5, 3, 3.5), "levels": (4, 5)},
    "sdwneed": _DENSITY,
    "sdwnced": _DENSITY,
    "sdwneed:weighted=false": _DENSITY,
    "ssrf": {"gradient1": (1.5, 2, 3), "ratio": (0.75, 1.5, 3), "gradient2": (0.3, 0.6)},
}
#: (score, the filter said to lead, the filter said to trail)
ORDERINGS = (
    ("rms_error", "ssrf", "awmf"),
    *product(["fom"], ["sdwneed", "sdwnced"], ["srad", "awmf"]),
    ("fom", "sdwneed", "sdwneed:weighted=false"),
    ("cnr", "osrad", "lee"),
)


def _for_phantom(text: str, kind: str) -> Filter:
    """With the multiplicative model on an envelope, where the filter offers both."""
    filter = parse_filter(text)
    has_choice = getattr(filter, "model", None) == "sqrt"
    return filter.replace(model=MULTIPLICATIVE) if has_choice and kind == "envelope" else filter


def _rows(filters: list[Filter], kind: str, seeds: tuple[int, ...]) -> list[Row]:
    drawn = [make_phantom(seed=seed, kind=kind) for seed in seeds]
    frames = np.stack([each.image for each in drawn])
    return scored_rows(filters, frames, Judge(Size.of(frames), Truth(drawn[0].truth, 8)))


def _study(text: str, kind: str) -> dict[str, Any]:
    """Its scores at its defaults, and as tuned for PSNR and for each ordering that it is in."""
    usual, grid = _for_phantom(text, kind), GRIDS.get(text, {})
    tried = [usual, *(usual.replace(**each) for each in _points(grid))]
    tried = list(dict.fromkeys(tried))
    tuning = _rows(tried, kind, TUNING_SEEDS)[1:]

    picks = {"defaults": usual}
    for key in dict.fromkeys(["psnr_db", *(key for key, *pair in ORDERINGS if text in pair)]):
        merits = [COLUMNS[key][2] * (getattr(row.scores, key) or 0) for row in tuning]
        picks[key] = tried[int(np.argmax(merits))]
    distinct = list(dict.fromkeys(picks.values()))
    unfiltered, *rows = _rows(distinct, kind, SCORING_SEEDS)
    return {"input": asdict(unfiltered.scores)} | {
        aim: {"filter": str(filter), **asdict(rows[distinct.index(filter)].scores)}
        for aim, filter in picks.items()
    }


def _points(grid: dict[str, tuple[Any, ...]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(grid, values, strict=True)) for values in product(*grid.values()))


def measure(*, native: bool) -> dict[str, Any]:
    """By phantom and then by filter."""
    # A phantom's frames share one scene, which would flatter averaging beyond any real cine.
    spatial = (name for name, kind in YARDSTICKS.items() if not issubclass(kind, Temporal))
    texts = list(dict.fromkeys([*FILTERS, *spatial, *GRIDS]))
    jobs = {(text, kind): (text, kind) for kind in KINDS for text in texts}
    with local_executor() as executor:
        done = {job: result() for job, result in completed(executor, _study, jobs, "tuning")}
    costs = costs_of([_for_phantom(*job) for job in jobs], BOARD, DEFAULT_MAX_WIDTH, native)
    for job, cost in zip(jobs, costs, strict=True):
        done[job]["luts"] = cost.luts
    return {kind: {text: done[text, kind] for text in texts} for kind in KINDS}
