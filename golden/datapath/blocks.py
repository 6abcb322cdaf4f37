"""Operations that bring models of their own."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any, ClassVar

import numpy as np

from ..arithmetic.level_index import LevelIndex
from ..arithmetic.positions import Offset
from ..arithmetic.selection import narrowest, select
from ..arithmetic.statistics import Gain
from ..frames import MAX_BITS, Array, Size
from .graph import Level, Node
from .recording import current, mistake
from .values import Fixed, node_of
from .window import FixedWindow, field_of

_MOST_WEIGHT = (1 << 16) - 1


class Block(ABC):
    """A hand-written operation. Calling one in a datapath gives its result.

    Subclass it as a frozen dataclass, and give it hardware with `rtl.block_for`. An operand is a
    `Fixed`, or a `FixedWindow` of a function of each sample alone.
    """

    #: Whether `limits` cannot be wrong, as when the result saturates. If not, they are a claim.
    is_bounded: ClassVar[bool] = False
    #: Whether a result that would be greater is held at the limit. `explore` then reports that.
    saturates: ClassVar[bool] = False

    @abstractmethod
    def limits(self, *operands: Fixed) -> tuple[int, int, int]:
        """The result's least and greatest word, and its fraction bits.

        A window comes as the `Fixed` of one of its values.
        """

    @abstractmethod
    def model(self, size: Size, *words: Any) -> Array:
        """The result's words, for a stage whose window has this `size`.

        A `Fixed` comes as an array with a word for each pixel, or as one number if it is a constant
        or a register. A window comes as a strip with its border. Words of several bits are signed,
        with one to spare.
        """

    def __call__(self, *operands: Fixed | FixedWindow | float) -> Fixed:
        nodes = (
            field_of(each) if isinstance(each, FixedWindow) else node_of(each) for each in operands
        )
        return Fixed(self._node(*nodes, level=Level.PIXEL))

    def on_each(self, window: FixedWindow, *others: FixedWindow | Fixed | float) -> FixedWindow:
        """The block at each position. Both of its models then get single values, not windows."""
        return window._apply(self._node, *others)

    def _node(self, *operands: Node, level: Level | None = None) -> Node:
        if type(self).__hash__ is None:
            raise mistake(f"make {type(self).__name__} a dataclass with frozen=True")
        if all(node.level == Level.STATIC for node in operands):
            raise mistake("this block has no pixel in it; work it out in a setting's Formula")
        low, high, fraction = self.limits(*map(Fixed, operands))
        return current().node("block", operands, (low, high), fraction, self, level=level)


@dataclass(frozen=True)
class Selection(Block):
    """The least value of a window that has at most the weight `most_above` above it."""

    is_bounded = True

    #: Each weight, with the positions that carry it.
    groups: tuple[tuple[int, tuple[Offset, ...]], ...]
    most_above: int

    @classmethod
    def of(cls, weights: Mapping[Offset, int], most_above: int) -> "Selection":
        if min(weights.values()) < 0 or not 0 < sum(weights.values()) <= _MOST_WEIGHT:
            raise mistake(f"weights are whole numbers from 0 that add up to 1 to {_MOST_WEIGHT}")
        ordered = sorted((at for at in weights if weights[at]), key=weights.__getitem__)
        groups = groupby(ordered, weights.__getitem__)
        return cls(tuple((weight, tuple(positions)) for weight, positions in groups), most_above)

    def limits(self, *operands: Fixed) -> tuple[int, int, int]:
        value = node_of(operands[0])
        if value.is_signed or value.bits > 2 * MAX_BITS:
            raise mistake(f"ranks are of unsigned values of up to {2 * MAX_BITS} bits")
        return value.low, value.high, value.fraction

    def model(self, size: Size, *words: Any) -> Array:
        return select(narrowest(*words), size, 2 * MAX_BITS, self.groups, self.most_above)


@dataclass(frozen=True)
class Scaling(Block):
    """A whole number times the factor in a `Gain` register, rounded and saturated."""

    is_bounded = saturates = True

    gain: Gain

    def limits(self, *operands: Fixed) -> tuple[int, int, int]:
        if operands[0].fraction:
            raise mistake("a gain scales a whole number, in steps of 1")
        return 0, self.gain.largest, 0

    def model(self, size: Size, *words: Any) -> Array:
        values, word = words
        return self.gain(values.astype(np.int64, copy=False), int(word))


@dataclass(frozen=True)
class TableIndex(Block):
    """The entry that serves a level, in a table that may have fewer entries than levels."""

    is_bounded = True

    index: LevelIndex

    def limits(self, *operands: Fixed) -> tuple[int, int, int]:
        return 0, self.index.entries - 1, 0

    def model(self, size: Size, *words: Any) -> Array:
        return self.index(*words)


@dataclass(frozen=True)
class Folded(Block):
    """`abs`, less one step for a negative value. That takes no carry chain."""

    is_bounded = True

    def limits(self, *operands: Fixed) -> tuple[int, int, int]:
        value = node_of(operands[0])
        return 0, max(value.high, ~value.low), value.fraction

    def model(self, size: Size, *words: Any) -> Array:
        return np.maximum(words[0], ~words[0])


@dataclass(frozen=True)
class Digits(Block):
    """Flags as the binary digits of a whole number, the highest first. That takes no logic."""

    is_bounded = True

    def limits(self, *operands: Fixed) -> tuple[int, int, int]:
        return 0, (1 << len(operands)) - 1, 0

    def model(self, size: Size, *words: Any) -> Array:
        return np.sum([flag.astype(np.int32) << n for n, flag in enumerate(words[::-1])], axis=0)
