"""`detector`, which turns RF lines into a picture."""

from .stage import Detector

__all__ = ["Detector"]
