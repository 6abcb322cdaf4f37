"""The built-in functions of a window. Importing this registers each kernel with its stage."""

from . import (
    awmf,
    bands,
    datapath,
    dw_mtm,
    frost,
    hybrid_median,
    lee,
    lsminsc,
    median,
    order,
    sigma,
    variable_median,
    weighted_median,
)

__all__ = [
    "awmf",
    "bands",
    "datapath",
    "dw_mtm",
    "frost",
    "hybrid_median",
    "lee",
    "lsminsc",
    "median",
    "order",
    "sigma",
    "variable_median",
    "weighted_median",
]
