"""Fitting the constants of `exchange`. It needs Numba, which is in the `fit` extra."""

from .presets import Fit, fit_exchange

__all__ = ["Fit", "fit_exchange"]
