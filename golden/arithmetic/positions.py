"""Positions in a window."""

from dataclasses import dataclass
from functools import cache

from ..frames import Array, Size

#: (along the line, across lines) from the centre.
Offset = tuple[int, int]


@dataclass(frozen=True)
class Ring:
    """The positions at the distance `multiple * sqrt(base)` from the centre."""

    multiple: int
    base: int
    positions: tuple[Offset, ...]

    @property
    def square(self) -> int:
        return self.multiple**2 * self.base


def offsets(window: Size) -> list[Offset]:
    """Every position of a window, in stream order."""
    return [
        (x - window.width // 2, y - window.height // 2)
        for y in range(window.height)
        for x in range(window.width)
    ]


@cache
def rings_of(window: Size) -> tuple[Ring, ...]:
    """All positions but the centre, nearest first."""
    positions = offsets(window)
    rings = []
    for square in sorted({x * x + y * y for x, y in positions} - {0}):
        multiple = max(k for k in range(1, square + 1) if square % (k * k) == 0)
        members = tuple((x, y) for x, y in positions if x * x + y * y == square)
        rings.append(Ring(multiple, square // multiple**2, members))
    return tuple(rings)


def samples_at(strip: Array, window: Size, position: Offset) -> Array:
    """For each whole window of a strip, its sample at `position`."""
    left, top = window.width // 2 + position[0], window.height // 2 + position[1]
    rows, columns = strip.shape[0] - window.height + 1, strip.shape[1] - window.width + 1
    return strip[top : top + rows, left : left + columns]
