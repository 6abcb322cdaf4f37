"""What a filter computes: parameters, float reference, bit-true model; and scans to try it on."""

from .apply import apply_filter
from .filters.awmf import Awmf
from .filters.base import Filter
from .filters.catalogue import FILTERS, parse_filter
from .filters.chain import Chain
from .filters.median import Median
from .filters.sigma import Sigma
from .filters.sigma_median import SigmaMedian
from .filters.weighted_median import WeightedMedian
from .frames import Size
from .scans.echoes import Echoes
from .scans.phantom import Phantom, make_phantom
from .scans.read import read_scan
from .scans.scan import Scan
from .scans.write import write_scan
from .speckle import estimate_speckle
from .support.errors import InputError, ToolError
from .yardsticks import YARDSTICKS

__all__ = [
    "FILTERS",
    "YARDSTICKS",
    "Awmf",
    "Chain",
    "Echoes",
    "Filter",
    "InputError",
    "Median",
    "Phantom",
    "Scan",
    "Sigma",
    "SigmaMedian",
    "Size",
    "ToolError",
    "WeightedMedian",
    "apply_filter",
    "estimate_speckle",
    "make_phantom",
    "parse_filter",
    "read_scan",
    "write_scan",
]
