"""What a user says about their design, beyond its files."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from ...golden.filters.base import Filter
from ...golden.support.errors import InputError, unknown
from ..framing import BORDERS, CROP, IGNORE, Framing, Pair, reach_of

FIXED, FLOAT = MODELS = ("fixed", "float")
VERILATOR, ICARUS, GHDL = SIMULATORS = ("verilator", "icarus", "ghdl")
_MOST_BLANKING = 1 << 16
#: These go into a test bench, so they may be only a number, a word or a plain string.
_PARAMETER = re.compile(
    r"""-?\d+(\.\d+)?|\d*'s?[bodh][0-9a-f_]+|'[01]'|("?)[\w./ -]*\2""", re.A | re.I
)


@dataclass(frozen=True)
class Hookup:
    """Each member is the argument of `cosimulate` that has its name."""

    ports: Mapping[str, str] = field(default_factory=dict)
    ties: Mapping[str, int] = field(default_factory=dict)
    parameters: Mapping[str, Any] = field(default_factory=dict)
    border: str | None = None
    margin: int | None = None
    shift: Pair | None = None
    blanking: Pair | None = None
    against: str = FIXED
    simulator: str | None = None

    def __post_init__(self) -> None:
        choices = ("border", BORDERS), ("against", MODELS), ("simulator", SIMULATORS)
        for key, known in choices:
            if getattr(self, key) not in (*known, None):
                raise unknown(f"--{key}", getattr(self, key), known)
        for name, value in self.parameters.items():
            if not _PARAMETER.fullmatch(str(value)):
                raise InputError(f"--param {name} must be a number or a plain word, not {value!r}")
        for name, value in self.ties.items():
            if not isinstance(value, Integral):
                raise InputError(f"--tie {name} must be a whole number, not {value!r}")
        for key in ("shift", "blanking"):
            if (pair := getattr(self, key)) is not None and not _is_pair(pair):
                raise InputError(f"--{key} takes two whole numbers, not {pair!r}")
        if self.blanking and not all(0 <= each <= _MOST_BLANKING for each in self.blanking):
            raise InputError(f"--blanking takes numbers from 0 to {_MOST_BLANKING:,}")
        if self.margin is not None and not (self.margin >= 0 and (self.border or self.shift)):
            raise InputError("--margin is the depth of a --border, in pixels from 0 up")
        if self.border == CROP and self.shift and any(self.shift):
            raise InputError("a cropped output has no border to be shifted into; drop --shift")

    @property
    def is_given(self) -> bool:
        """Whether it asks for anything that an export's own test bench cannot do."""
        return self not in (Hookup(), Hookup(simulator=VERILATOR))

    def framing(self, filter: Filter, scanlines: str) -> Framing:
        """A shifted output has no whole border, so that is not judged."""
        shift = (int(self.shift[0]), int(self.shift[1])) if self.shift else (0, 0)
        if not (border := self.border or (IGNORE if any(shift) else None)):
            return Framing()
        margin = reach_of(filter) if self.margin is None else (self.margin, self.margin)
        if margin is None:
            raise InputError(
                f"{filter} has no one window; say how deep its border is with --margin"
            )
        return Framing(border, margin, Framing(shift=shift).turned(scanlines).shift)


def _is_pair(pair: Any) -> bool:
    is_sequence = isinstance(pair, tuple | list) and len(pair) == 2
    return is_sequence and all(isinstance(each, Integral) for each in pair)
