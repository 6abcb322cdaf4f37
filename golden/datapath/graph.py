"""A datapath as data: its operations, each with a format and the line of source that made it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

from ..arithmetic.formula import Formula
from ..frames import Size
from ..support.errors import InputError

DOWN, NEAREST, CONVERGENT = ROUNDING_MODES = ("down", "nearest", "convergent")


class Level(IntEnum):
    """What a value belongs to, and so how often it has to be worked out."""

    #: A constant or a register, or a function of those.
    STATIC = 0
    #: A function of one sample. All the windows that hold the sample share it.
    SAMPLE = 1
    #: A function of one column of the window, which a row of windows share.
    COLUMN = 2
    PIXEL = 3


class Place(NamedTuple):
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


class DatapathError(InputError):
    """A mistake in a datapath. The message starts with its place."""


def bits_for(low: int, high: int) -> int:
    """The width of the word that holds this range: in two's complement, if `low` is below 0."""
    if low >= 0:
        return max(high.bit_length(), 1)
    return max((~low).bit_length(), max(high, 0).bit_length()) + 1


@dataclass(eq=False)
class Node:
    """One signal. It holds a whole number from `low` to `high`, in steps of `2**-fraction`.

    Attributes:
        operation: Its name is that of the function in `operations` that makes it.
        detail: What the operation needs besides its operands.
        derived: If `within` has claimed a narrower range, the one that interval arithmetic gave.
        name: Unique in its graph, and the signal's name in the Verilog.
        group: The same for the copies of a value at each position of a window.
        is_named: Whether a variable of the datapath holds it, or it is only part of an expression.
    """

    operation: str
    operands: tuple["Node", ...]
    detail: Any
    low: int
    high: int
    fraction: int
    level: Level
    place: Place
    derived: tuple[int, int] | None = None
    name: str = ""
    group: str = ""
    is_named: bool = False

    @property
    def bits(self) -> int:
        return bits_for(self.low, self.high)

    @property
    def is_signed(self) -> bool:
        return self.low < 0

    @property
    def is_constant(self) -> bool:
        return self.operation == "constant"

    def takes_window(self, operand: "Node") -> bool:
        """Whether it is a block that reads this function of a sample at every position."""
        return self.operation == "block" and (self.level, operand.level) == (
            Level.PIXEL,
            Level.SAMPLE,
        )

    def real(self, word: int) -> float:
        """The number that a word of it stands for."""
        return word * 2.0**-self.fraction


@dataclass(frozen=True, eq=False)
class Declared:
    """A register or a table. `word` gives its words from `low` to `high`, which may be signed."""

    name: str
    word: Formula
    low: int
    high: int
    fraction: int
    doc: str
    entries: int = 1
    #: Whether its words are real numbers that were rounded, and not a layout of the author's.
    is_rounded: bool = True

    @property
    def bits(self) -> int:
        return bits_for(self.low, self.high)


@dataclass(eq=False)
class RoundingPoint:
    """A call of `round` or `divided_by`, whose `fraction` and `mode` FILTER text may override.

    Attributes:
        fractions, modes: Those worth trying, from the cheapest to the most accurate.
        keeps_all: Whether it was given no `fraction`, and so drops no bit.
        nodes: What it made: one, or one for each position of a window.
    """

    fraction: int
    mode: str
    fractions: range
    modes: tuple[str, ...]
    keeps_all: bool = False
    nodes: list[Node] = field(default_factory=list)
    name: str = ""


@dataclass(frozen=True, eq=False)
class Graph:
    """`nodes` has all that the `result` depends on, each after its operands.

    A circuit has no window. It has named `inputs`, and named `outputs` in place of one result.
    """

    size: Size
    nodes: tuple[Node, ...]
    settings: tuple[Declared, ...]
    rounding_points: tuple[RoundingPoint, ...]
    outputs: Mapping[str, Node] = field(default_factory=dict)

    @cached_property
    def inputs(self) -> dict[str, Node]:
        """Those that its outputs depend on."""
        return {node.detail: node for node in self.nodes if node.operation == "input"}

    @property
    def result(self) -> Node:
        return self.nodes[-1]
