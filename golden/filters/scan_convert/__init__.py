"""`scan-convert`, which turns scan lines into a true picture."""

from .stage import ScanConvert

__all__ = ["ScanConvert"]
