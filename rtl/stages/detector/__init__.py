"""The hardware of `detector`."""

from .component import DetectorComponent

__all__ = ["DetectorComponent"]
