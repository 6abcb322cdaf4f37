"""What is known of a run that failed."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...golden.accuracy import Limits
from ...golden.filters.base import Filter
from ...golden.frames import Array, round_half_up
from ...golden.metrics import Difference
from ..framing import Framing, Pair, reach_of

#: Stands for an output word with an X in it.
UNKNOWN = -1
#: A picture with fewer pixels, or fewer levels, could fit a cause by chance.
_FEWEST_PIXELS, _FEWEST_LEVELS = 16, 3
_MAP_SHAPE = 24, 64


@dataclass(frozen=True)
class Cause:
    """A usual mistake that explains a failure.

    Attributes:
        name: One of shift, border, crop, window, rank, truncation, overflow, first-frame, stall,
            line-length, blanking, unfiltered and reset.
        detail: The same in a sentence.
        accept: The flags, or the FILTER, with which it would pass, if it may be intended.
    """

    name: str
    detail: str
    accept: str = ""

    def lines(self) -> list[str]:
        """As the command prints it."""
        accept = [f"  if meant  use {self.accept}"] if self.accept else []
        return [f"  cause     {self.detail}", *accept]


@dataclass(frozen=True)
class Evidence:
    """Everything is in stream order.

    Attributes:
        frames: The input, all of one size.
        words: What came out, one after another.
        tolerance: How far from the float reference they may be. With None they must equal the
            bit-true model.
        passes_with: Plays the run again with one thing changed, and says whether it then passes.
            It takes `stall`, `blanking`, `flips_reset`, or `frames` by their indices with the
            number that it `skips` in judging. It gives None if that cannot be done.
        unprompted: The words that came out before any further input was sent, if some was.
        further: That input.
        line_words: The words in each line, if their marks give one such number.
        parameters: Those of the design, with their values.
    """

    filter: Filter
    frames: Array
    words: Array
    scanlines: str
    stall: float
    passes_with: Callable[..., bool | None]
    framing: Framing = Framing()
    tolerance: Limits | None = None
    unprompted: int | None = None
    further: Array | None = None
    line_words: int | None = None
    parameters: Mapping[str, str] = field(default_factory=dict)

    @property
    def reach(self) -> Pair:
        return reach_of(self.filter) or (1, 1)

    def modelled(self, filter: Filter, frames: Array | None = None) -> Iterator[Array]:
        """What the design is held to, if it is taken for `filter`."""
        frames = self.frames if frames is None else frames
        if self.tolerance is None:
            return filter.fixed_frames(frames)
        top = filter.output_format.levels[-1]
        rounded = map(round_half_up, filter.reference_frames(frames))
        return (each.clip(0, top).astype(np.int32) for each in rounded)

    @cached_property
    def expected(self) -> Array:
        return np.array(list(self.modelled(self.filter)), np.int64)

    def outputs(self, framing: Framing) -> Array | None:
        """The words as frames, or None if there are too few or too many."""
        shape = len(self.frames), *framing.output_shape(self.expected.shape)
        count, lead = int(np.prod(shape)), framing.shift[0] * shape[2] + framing.shift[1]
        counts = (len(self.words), self.unprompted or len(self.words))
        # A design that starts early may also run on, until its last result is out.
        if not count or not any(count <= each <= count + max(lead, 0) for each in counts):
            return None
        return self.words[:count].reshape(shape)

    def judged(self, framing: Framing, pictures: Array) -> tuple[Array, Array] | None:
        """The outputs that are judged, and the same places in `pictures`."""
        if (outputs := self.outputs(framing)) is None:
            return None
        place, own = framing.judged(self.expected.shape)
        return outputs[:, *own], pictures[:, *place]

    def fits(self, framing: Framing, pictures: Iterable[Array]) -> bool:
        """Whether the design gave these pictures. They are made only until one differs."""
        if (outputs := self.outputs(framing)) is None:
            return False
        place, own = framing.judged(self.expected.shape)
        pairs = zip(outputs[:, *own], pictures, strict=True)
        agree = all(self.agrees(made, picture[place]) for made, picture in pairs)
        return agree and is_telling(outputs[:, *own])

    def agrees(self, made: Array, wanted: Array) -> bool:
        if self.tolerance is None:
            return np.array_equal(made, wanted)
        (difference := Difference(self.filter.output_format.bits)).add(made, wanted)
        return not self.tolerance.verdict(difference).failed

    def wrong(self, made: Array, wanted: Array) -> Array:
        allowed = self.tolerance.max_error or 0 if self.tolerance else 0
        return (abs(made - wanted) > allowed) | (made == UNKNOWN)

    def flags_for(self, framing: Framing) -> str:
        """Those that ask for it, beside any FILTER."""
        shown, words = framing.turned(self.scanlines), list[Any]()
        if any(shown.shift):
            words += ["--shift{}{},{}".format("=" if shown.shift[0] < 0 else " ", *shown.shift)]
        words += [f"--border {framing.border}"] * bool(framing.border)
        return " ".join(words)


def is_telling(words: Array) -> bool:
    return words.size >= _FEWEST_PIXELS and len(np.unique(words)) >= _FEWEST_LEVELS


def error_map(wrong: Array, is_judged: Array) -> list[str]:
    """A picture in text: # where a pixel is wrong, a dot where all are right, and else a space."""
    cell = [-(-side // most) for side, most in zip(wrong.shape, _MAP_SHAPE, strict=True)]
    marks = is_judged.astype(np.uint8) + wrong
    for axis, step in enumerate(cell):
        marks = np.maximum.reduceat(marks, range(0, marks.shape[axis], step), axis)
    scale = f"{cell[1]}x{cell[0]} pixels" if max(cell) > 1 else "a pixel"
    rows = ["|" + "".join(" .#"[mark] for mark in row) + "|" for row in marks]
    return [f"errors in this frame, as # for {scale}", *rows]
