"""The hardware of the built-in filters. Importing this registers each kernel with its stage."""

from . import (
    awmf,
    detector,
    dw_mtm,
    exchange,
    frost,
    hybrid_median,
    lee,
    median,
    sigma,
    temporal,
    variable_median,
    weighted_median,
)

__all__ = [
    "awmf",
    "detector",
    "dw_mtm",
    "exchange",
    "frost",
    "hybrid_median",
    "lee",
    "median",
    "sigma",
    "temporal",
    "variable_median",
    "weighted_median",
]
