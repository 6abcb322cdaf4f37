"""What the C driver must know of each stage, to work out its words as the bit-true model does."""

from dataclasses import dataclass
from typing import Any

from ...golden.arithmetic.companding import OUTPUT_FRACTION, PEDESTAL
from ...golden.filters.awmf import Awmf
from ...golden.filters.bands import Ca, Homog
from ...golden.filters.detector import Detector
from ...golden.filters.detector.arithmetic import CARRIER_BITS
from ...golden.filters.detector.stage import TGC_POINTS
from ...golden.filters.dw_mtm import DwMtm
from ...golden.filters.enhanced_frost import EnhancedFrost
from ...golden.filters.exchange import Exchange
from ...golden.filters.exchange.constants import PRESET_NAMES, PRESETS
from ...golden.filters.exchange.reference import POWER_PASSES
from ...golden.filters.frost import PIVOT, Frost
from ...golden.filters.lee import EnhancedLee, Kuan, Lee, Wiener
from ...golden.filters.pair_sigma import PairSigma
from ...golden.filters.parameters import Choice, Parameter, Real
from ...golden.filters.sigma import Sigma
from ...golden.filters.stage import Stage
from ...golden.filters.temporal import Recursive, TemporalSigma
from ...golden.filters.variable_median import VariableMedian
from ...golden.speckle import POWERS
from ..interface.registers import stage_names
from .manifest import Manifest

#: The macro of `recipes.jinja` for each stage. A subclass may compute its words in another way.
_RECIPES: dict[type[Stage], str] = {
    **dict.fromkeys((Sigma, DwMtm, PairSigma), "thresholds"),
    **dict.fromkeys((Lee, Wiener, Kuan, EnhancedLee), "lee"),
    Awmf: "awmf",
    Frost: "frost",
    EnhancedFrost: "enhanced_frost",
    Ca: "ca",
    Homog: "homog",
    VariableMedian: "variable_median",
    Exchange: "exchange",
    Detector: "detector",
    Recursive: "recursive",
    TemporalSigma: "temporal_sigma",
}
#: The models' own constants, which the recipes repeat.
CONSTANTS = {
    "CARRIER_BITS": CARRIER_BITS,
    "OUTPUT_FRACTION": OUTPUT_FRACTION,
    "PEDESTAL": PEDESTAL,
    "PIVOT": PIVOT,
    "POWERS": POWERS,
    "POWER_PASSES": POWER_PASSES,
    "PRESETS": PRESETS,
    "PRESET_NAMES": PRESET_NAMES,
}


@dataclass(frozen=True)
class Field:
    """A run-time parameter as a member of a C struct.

    `kind` is "number", "optional" for one that may be left to a rule, "choice" or "numbers".
    `count` says how many of those there are.
    """

    declared: Parameter
    value: Any
    count: int = 1

    @property
    def kind(self) -> str:
        if isinstance(self.declared.domain, Real):
            return "optional" if self.declared.default is None else "number"
        return "choice" if isinstance(self.declared.domain, Choice) else "numbers"


@dataclass(frozen=True)
class DrivenStage:
    name: str
    stage: Stage
    recipe: str
    fields: list[Field]

    @property
    def has_speckle(self) -> bool:
        return hasattr(self.stage, "speckle")


def driven_stages(manifest: Manifest) -> list[DrivenStage]:
    """The built-in stages that have run-time parameters."""
    filter = manifest.filter
    return [
        DrivenStage(name, stage, _RECIPES[type(stage)], _fields(stage))
        for name, stage in zip(stage_names(filter), filter.stages, strict=True)
        if type(stage) in _RECIPES
    ]


def _fields(stage: Stage) -> list[Field]:
    count = len(stage.passes) if isinstance(stage, Exchange) else 1
    if isinstance(stage, Detector):
        # In C the curve has all its points, so the last one is repeated.
        tgc, count = stage.tgc, TGC_POINTS
        whole = tgc and tgc + tgc[-1:] * (count - len(tgc))
        stage = stage.replace(carrier=stage.tuning, tgc=whole)
    run_time = (each for each in stage.parameters() if each.run_time)
    return [Field(each, getattr(stage, each.name), count) for each in run_time]
