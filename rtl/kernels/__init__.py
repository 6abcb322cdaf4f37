"""The built-in functions of a window. Importing this registers each kernel with its stage."""

from . import (
    awmf,
    datapath,
    hybrid_median,
    lsminsc,
    median,
    order,
    sigma,
    variable_median,
    weighted_median,
)

__all__ = [
    "awmf",
    "datapath",
    "hybrid_median",
    "lsminsc",
    "median",
    "order",
    "sigma",
    "variable_median",
    "weighted_median",
]
