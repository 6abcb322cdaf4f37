"""DICOM. Only its pixels and its `Acquisition` are taken, so no patient field can get out."""

from .decode import decode_dicom
from .native import PHOTOMETRICS
from .series import in_series_order, series_among

__all__ = ["PHOTOMETRICS", "decode_dicom", "in_series_order", "series_among"]
