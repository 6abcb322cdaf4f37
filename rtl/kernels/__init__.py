"""The hardware of the built-in filters. Importing this registers each kernel with its stage."""

from . import (
    awmf,
    bands,
    detector,
    dw_mtm,
    exchange,
    frost,
    hybrid_median,
    lee,
    lsminsc,
    median,
    order,
    sigma,
    temporal,
    variable_median,
    weighted_median,
)

__all__ = [
    "awmf",
    "bands",
    "detector",
    "dw_mtm",
    "exchange",
    "frost",
    "hybrid_median",
    "lee",
    "lsminsc",
    "median",
    "order",
    "sigma",
    "temporal",
    "variable_median",
    "weighted_median",
]
