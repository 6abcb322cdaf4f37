"""Every filter by name. Plug-ins add theirs."""

from typing import Any

from ..filters.awmf import Awmf
from ..filters.base import Filter
from ..filters.detector import Detector
from ..filters.dw_mtm import DwMtm
from ..filters.exchange import Exchange
from ..filters.frost import Frost
from ..filters.hybrid_median import HybridMedian
from ..filters.lee import EnhancedLee, Kuan, Lee, Wiener
from ..filters.median import Median
from ..filters.sigma import Sigma
from ..filters.sigma_median import SigmaMedian
from ..filters.temporal import Recursive, TemporalSigma
from ..filters.variable_median import VariableMedian
from ..filters.weighted_median import WeightedMedian
from ..yardsticks import YARDSTICKS

__all__ = ["FILTERS", "PRESETS", "YARDSTICKS", "float_only"]

#: The filters that have cores.
FILTERS: dict[str, type[Filter]] = {
    kind.name: kind
    for kind in (
        Exchange,
        Sigma,
        SigmaMedian,
        Median,
        WeightedMedian,
        Awmf,
        VariableMedian,
        HybridMedian,
        DwMtm,
        Lee,
        Kuan,
        EnhancedLee,
        Wiener,
        Frost,
        Recursive,
        TemporalSigma,
        Detector,
    )
}


def float_only() -> dict[str, type[Filter]]:
    """The `YARDSTICKS` that still have no core."""
    return {name: kind for name, kind in YARDSTICKS.items() if name not in FILTERS}


PRESETS: dict[str, tuple[type[Filter], dict[str, Any]]] = {
    "loupas-1988": (SigmaMedian, {"bits": 6, "taps": 7, "reuse": True}),
}
