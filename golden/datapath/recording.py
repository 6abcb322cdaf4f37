"""Notes the nodes that a datapath makes while it runs, and where in its source it makes them."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import Any

from .graph import DatapathError, Declared, Level, Node, Place, RoundingPoint

#: For a rounding point, the fraction bits and the mode that replace its own. Either may be None.
Override = tuple[int | None, str | None]

_CURRENT: ContextVar["Recording"] = ContextVar("recording")


class Recording:
    """One run of a datapath.

    Args:
        overrides: By the `site` of the rounding point.

    Attributes:
        frames: Each frame of the author's code that made a node, with its depth in the stack.
            Their variables name the nodes afterwards.
    """

    def __init__(self, overrides: Mapping[Any, Override]) -> None:
        self.overrides = overrides
        self.frames: dict[FrameType, int] = {}
        self.settings: dict[str, Declared] = {}
        self.points: dict[Any, RoundingPoint] = {}
        self._nodes: dict[Any, Node] = {}
        self._caller: FrameType | None = None

    @contextmanager
    def running(self, caller: FrameType) -> Iterator[None]:
        """`caller` is the frame that is about to call the datapath."""
        self._caller, token = caller, _CURRENT.set(self)
        try:
            yield
        finally:
            _CURRENT.reset(token)

    def node(
        self,
        operation: str,
        operands: tuple[Node, ...],
        limits: tuple[int, int],
        fraction: int,
        detail: Any = None,
        *,
        level: Level | None = None,
        derived: tuple[int, int] | None = None,
    ) -> Node:
        """A node, or the one that is there already: equal expressions are worked out once."""
        if limits[0] == limits[1] and not derived:
            operation, operands, detail, level = "constant", (), None, Level.STATIC
        place, key = self.place, (operation, operands, limits, fraction, detail)
        if key not in self._nodes:
            level = max(each.level for each in operands) if level is None else level
            made = Node(operation, operands, detail, *limits, fraction, level, place, derived)
            self._nodes[key] = made
        return self._nodes[key]

    @property
    def place(self) -> Place:
        """The author's line that is running."""
        for frame in self._authors_frames():
            return Place(frame.f_code.co_filename, frame.f_lineno)
        return Place("", 0)

    @property
    def site(self) -> tuple[Any, ...]:
        """The same in every turn of a loop and every run, but not in two calls of a helper."""
        return tuple((frame.f_code, frame.f_lasti) for frame in self._authors_frames())

    def _authors_frames(self) -> list[FrameType]:
        """The innermost first."""
        frames, frame = [], sys._getframe().f_back
        while frame and frame is not self._caller:
            if frame.f_globals.get("__package__") != __package__:
                frames.append(frame)
            frame = frame.f_back
        self.frames.update((each, depth) for depth, each in enumerate(reversed(frames)))
        return frames


def current() -> Recording:
    try:
        return _CURRENT.get()
    except LookupError:
        raise DatapathError("fixed-point values work only inside a stage's datapath") from None


def mistake(problem: str) -> DatapathError:
    """The error for something that the running line got wrong."""
    return DatapathError(f"{current().place}: {problem}")
