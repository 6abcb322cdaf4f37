"""Every filter by name. Plug-ins add theirs."""

from typing import Any

from ..filters.awmf import Awmf
from ..filters.bands import Ca, Homog
from ..filters.base import Filter
from ..filters.detector import Detector
from ..filters.dw_mtm import DwMtm
from ..filters.enhanced_frost import EnhancedFrost
from ..filters.exchange import Exchange
from ..filters.frost import Frost
from ..filters.hybrid_median import HybridMedian
from ..filters.lee import EnhancedLee, Kuan, Lee, Wiener
from ..filters.lsminsc import Lsminsc
from ..filters.median import Median
from ..filters.order import Kuwahara, Lecasort, Ls
from ..filters.pair_sigma import PairSigma
from ..filters.scan_convert import ScanConvert
from ..filters.sigma import Sigma
from ..filters.sigma_median import SigmaMedian
from ..filters.steered import Steered
from ..filters.temporal import Recursive, TemporalSigma
from ..filters.variable_median import VariableMedian
from ..filters.weighted_median import WeightedMedian
from ..yardsticks import YARDSTICKS

__all__ = ["FILTERS", "GROUPS", "PRESETS", "YARDSTICKS", "float_only"]

#: The filters that have cores, in the order in which a newcomer should meet them.
GROUPS: dict[str, tuple[type[Filter], ...]] = {
    "recommended": (Steered, Exchange, Lee, SigmaMedian),
    "from echoes, to the screen, and from frame to frame": (
        Detector,
        ScanConvert,
        TemporalSigma,
        Recursive,
    ),
    "steered by the local variance": (Kuan, EnhancedLee, Wiener, Frost, EnhancedFrost, Lsminsc),
    "means of chosen samples": (Sigma, DwMtm, PairSigma, Ca, Homog, Lecasort),
    "medians and other ranks": (
        Median,
        WeightedMedian,
        Awmf,
        VariableMedian,
        HybridMedian,
        Kuwahara,
        Ls,
    ),
}
FILTERS: dict[str, type[Filter]] = {kind.name: kind for kinds in GROUPS.values() for kind in kinds}


def float_only() -> dict[str, type[Filter]]:
    """The `YARDSTICKS` that still have no core."""
    return {name: kind for name, kind in YARDSTICKS.items() if name not in FILTERS}


PRESETS: dict[str, tuple[type[Filter], dict[str, Any]]] = {
    "loupas-1988": (SigmaMedian, {"bits": 6, "taps": 7, "reuse": True}),
}
