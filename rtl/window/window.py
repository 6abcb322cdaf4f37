"""What a kernel sees: a stream of columns, and taps on it along the line."""

from collections.abc import Callable
from copy import copy

from amaranth import Value

from ...golden.borders import NEAREST
from ...golden.frames import Size
from ...golden.support.errors import InputError
from ..blocks.pipeline import Timed
from .lanes import Lanes


class Window:
    """The samples around one pixel, with the stage's border beyond the frame.

    The simplest kernel takes `samples()`. A cheaper one does what it can on `column`, and then
    takes `taps` on the results alone, each at the cycle where it is needed: delaying a column
    costs less than delaying a window. With several lanes, what is done on `column` is also shared
    by all the windows that have that column.

    Attributes:
        size: Its width along the line, and its height.
        column: The newest column of samples, top first. It is ahead of the centre, so its values
            cannot be mixed with those from `taps`.
        taken: The latest `taps` on each value.
    """

    def __init__(self, size: Size, lanes: Lanes, lane: int) -> None:
        self.size = size
        self.column = lanes.raster.lanes[lane]
        self.raster = lanes.raster
        self.taken: dict[Timed, list[Timed]] = {}
        self._lanes, self._lane = lanes, lane

    def samples(self, *, ready_at: int = 0) -> list[Timed]:
        """The whole window, row by row from the top left. `ready_at` is as for `taps`."""
        return [tap for row in self.column for tap in self.taps("sample", row, ready_at=ready_at)]

    def centre(self) -> Timed:
        """The sample in the middle."""
        return self.at_centre("centre", Value.cast, self.column[self.size.height // 2])

    def taps(self, name: str, value: Timed, *, ready_at: int = 0) -> list[Timed]:
        """A value that belongs to a column, at every position along the window, leftmost first.

        If the taps are not needed before the cycle `ready_at`, the one value waits and not they.
        """
        taps = self._lanes.taps(self._lane, name, value, self.size.width // 2, ready_at)
        self.taken[value] = taps
        return taps

    def at_centre(self, name: str, function: Callable[..., Value], *values: Timed) -> Timed:
        """`function` of the centre column's own `values`, as early as `taps` on them would be."""
        return self._lanes.at_centre(name, function, *values)

    def middle(self, size: Size) -> "Window":
        """A smaller window round the same centre, whose results line up with this one's."""
        view, margin = copy(self), (self.size.height - size.height) // 2
        view.size, view.column = size, self.column[margin:][: size.height]
        return view

    @property
    def is_serial(self) -> bool:
        """Whether the kernel gets every pixel in turn, and so may keep results for later ones.

        That takes one lane, and a border that only repeats a pixel which has had its turn.
        """
        return self._lanes.count == 1 and self._lanes.border.mode == NEAREST

    @property
    def valid(self) -> Timed:
        """High while the latest taps belong to a pixel. Only a serial window has it."""
        self._check_serial()
        return self._lanes.valid

    @property
    def at_left_edge(self) -> Timed:
        """High while all that is left of the centre is border. Only a serial window has it."""
        self._check_serial()
        return self._lanes.latest.at_left_edge

    def _check_serial(self) -> None:
        if not self.is_serial:
            raise InputError(
                "the kernel keeps results from one pixel for the next, which needs one lane and "
                "border=nearest; use those, or take taps instead unless window.is_serial"
            )
