"""The word-length explorer: the cheapest core that stays within an error budget."""

from .exploring import explore
from .points import Budget, Point
from .result import Exploration

__all__ = ["Budget", "Exploration", "Point", "explore"]
