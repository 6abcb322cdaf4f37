"""What a filter computes: parameters, float reference, bit-true model; and scans to try it on."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .apply import apply_filter
from .arithmetic.formula import Formula
from .borders import Border
from .catalogue.names import FILTERS
from .catalogue.parsing import parse_filter
from .catalogue.plugins import load_plugin
from .datapath.blocks import Block
from .datapath.settings import Settings
from .datapath.values import Fixed
from .datapath.window import FixedWindow
from .filters.awmf import Awmf
from .filters.base import Filter
from .filters.bounds import Bound
from .filters.chain import Chain
from .filters.datapath_stage import DatapathStage
from .filters.declarations import Internal, Setting, Status
from .filters.detector import Detector
from .filters.exchange import Exchange
from .filters.iterated import IteratedStage
from .filters.median import Median
from .filters.parameters import Choice, Real, Whole, parameter, speckle_parameter, word_length
from .filters.scan_convert import ScanConvert
from .filters.sigma import Sigma
from .filters.sigma_median import SigmaMedian
from .filters.stage import Stage, WindowStage
from .filters.steered import Steered
from .filters.temporal import Recursive, TemporalSigma
from .filters.weighted_median import WeightedMedian
from .frames import SampleFormat, Size
from .meter import Meter
from .quality.median_theory import MedianDistribution, median_distribution
from .scans.acquisition import Acquisition
from .scans.echoes import Echoes
from .scans.phantom import Phantom, make_phantom
from .scans.scan import Scan
from .speckle import estimate_speckle
from .support.errors import InputError, ToolError
from .yardsticks import YARDSTICKS
from .yardsticks.base import Yardstick
from .yardsticks.edges import RatioOfAverages, ZeroCrossings

if TYPE_CHECKING:
    from ..scripts.scanfiles import read_scan, write_scan

__all__ = [
    "FILTERS",
    "YARDSTICKS",
    "Acquisition",
    "Awmf",
    "Block",
    "Border",
    "Bound",
    "Chain",
    "Choice",
    "DatapathStage",
    "Detector",
    "Echoes",
    "Exchange",
    "Filter",
    "Fixed",
    "FixedWindow",
    "Formula",
    "InputError",
    "Internal",
    "IteratedStage",
    "Median",
    "MedianDistribution",
    "Meter",
    "Phantom",
    "RatioOfAverages",
    "Real",
    "Recursive",
    "SampleFormat",
    "Scan",
    "ScanConvert",
    "Setting",
    "Settings",
    "Sigma",
    "SigmaMedian",
    "Size",
    "Stage",
    "Status",
    "Steered",
    "TemporalSigma",
    "ToolError",
    "WeightedMedian",
    "Whole",
    "WindowStage",
    "Yardstick",
    "ZeroCrossings",
    "apply_filter",
    "estimate_speckle",
    "load_plugin",
    "make_phantom",
    "median_distribution",
    "parameter",
    "parse_filter",
    "read_scan",
    "speckle_parameter",
    "word_length",
    "write_scan",
]


def __getattr__(name: str) -> Any:
    # File formats are not this package's job, but programs import these two from here.
    if name in ("read_scan", "write_scan"):
        return getattr(import_module("..scripts.scanfiles", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
