"""Crimmins's geometric filter: Loizou and Pattichis (2015), section 4.4."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

from ..filters.parameters import Whole, grid, parameter
from ..frames import Array
from ..support.progress import counted
from .base import Yardstick
from .operators import shifter

_DIRECTIONS = ((0, 1), (1, 0), (1, 1), (-1, 1))
_FILLS: tuple[Callable[[Array, Array, Array], Array], ...] = (
    lambda a, b, c: a >= b + 2,
    lambda a, b, c: (a > b) & (b <= c),
    lambda a, b, c: (c > b) & (b <= a),
    lambda a, b, c: c >= b + 2,
)


def nudged(a: Array, b: Array, c: Array, rule: int) -> Array:
    """`b` after one of the eight rules: four fill pits, and their mirror images cut peaks."""
    if rule < len(_FILLS):
        return b + _FILLS[rule](a, b, c)
    return b - _FILLS[rule - len(_FILLS)](-a, -b, -c)


@dataclass(frozen=True, kw_only=True)
class Geometric(Yardstick):
    name = "geometric"
    summary = "wears down narrow peaks and pits, a level at a time"
    tuning_grid = grid(iterations=(4, 7, 10, 14, 20))

    iterations: int = parameter(7, Whole(1, 100), "passes over the four directions")

    def filtered(self, picture: Array) -> Array:
        for _ in counted(self.name, range(self.iterations)):
            for (x, y), rule in product(_DIRECTIONS, range(2 * len(_FILLS))):
                at = shifter(picture, 1)
                picture = nudged(at(-x, -y), picture, at(x, y), rule)
        return picture
