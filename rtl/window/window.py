"""What a kernel sees: a stream of columns, and taps on it along the line."""

from collections.abc import Callable
from copy import copy
from functools import cached_property

from amaranth import Cat, Mux, Value

from ...golden.frames import Size
from ..blocks.pipeline import Pipeline, Timed
from .timed_raster import MARKS, TimedRaster


class Window:
    """The samples around each pixel, borders replicated.

    The simplest kernel takes `samples()`. A cheaper one does what it can on `column`, and then
    takes `taps` on the results alone, each at the cycle where it is needed: delaying a column
    costs less than delaying a window. Under bypass, every sample equals the centre.

    Attributes:
        size: Its width along the line, and its height.
        column: The newest column of samples, top first. It is `size.width // 2` pixels ahead of
            the centre, so its values cannot be mixed with those from `taps`.
    """

    def __init__(self, pipe: Pipeline, size: Size, raster: TimedRaster, bypass: Value) -> None:
        self.size = size
        self.column = raster.samples
        self._reach = size.width // 2
        self._pipe = pipe
        self._raster = raster
        self._bypass = bypass
        self._shifters: dict[int, _Shifter] = {}

    def samples(self) -> list[Timed]:
        """The whole window, row by row from the top left."""
        return [tap for row in self.column for tap in self.taps("sample", row)]

    def centre(self) -> Timed:
        """The sample in the middle."""
        return self.at_centre("centre", Value.cast, self.column[self.size.height // 2])

    def taps(self, name: str, value: Timed, *, ready_at: int = 0) -> list[Timed]:
        """A value that belongs to a column, at every position along the window, leftmost first.

        If the taps are not needed before the cycle `ready_at`, the one value waits and not they.
        """
        if not self._reach:
            return [value]
        return self._shifter(value, ready_at).taps(name, value, self.size.width // 2)

    def at_centre(self, name: str, function: Callable[..., Value], *values: Timed) -> Timed:
        """`function` of the centre column's own `values`, as early as `taps` on them would be."""
        if not self._reach:
            return self._pipe.register(name, function, *values)
        latest = max(values, key=lambda value: value.cycle)
        return self._shifter(latest).at_centre(name, function, *values)

    def middle(self, size: Size) -> "Window":
        """A smaller window round the same centre, whose results line up with this one's."""
        view, margin = copy(self), (self.size.height - size.height) // 2
        view.size, view.column = size, self.column[margin:][: size.height]
        return view

    @property
    def valid(self) -> Timed:
        """High while the latest taps belong to a pixel, and not to an idle cycle."""
        return self._latest.valid if self._reach else self._raster.valid

    @property
    def at_left_edge(self) -> Timed:
        """High while all that is left of the centre is replicated."""
        return self._latest.at_left_edge

    def as_raster(self, samples: list[Timed]) -> TimedRaster:
        """A kernel's results, with the marks of the centre that they belong to."""
        marks = {mark: getattr(self._raster, mark) for mark in MARKS}
        if self._reach:
            at_centre = self._latest.at_centre
            marks = {mark: at_centre(f"centre_{mark}", Value.cast, marks[mark]) for mark in MARKS}
        return TimedRaster(samples, self.valid, **marks)

    @property
    def _latest(self) -> "_Shifter":
        return self._shifters[max(self._shifters)]

    def _shifter(self, value: Timed, ready_at: int = 0) -> "_Shifter":
        flags = (self._raster.valid, self._raster.line_end)
        cycle = max(value.cycle, ready_at - 1, *(flag.cycle + 1 for flag in flags))
        if cycle not in self._shifters:
            self._shifters[cycle] = _Shifter(
                self._pipe, self._raster, self._reach, cycle, self._bypass
            )
        return self._shifters[cycle]


class _Shifter:
    """Control for the shift registers that take their input at one cycle.

    They shift for each pixel, and also through idle cycles between lines. That pushes out the end
    of a line without waiting for the next, and harms nothing: a neighbour from beyond the line
    is never used.
    """

    def __init__(
        self, pipe: Pipeline, raster: TimedRaster, reach: int, cycle: int, bypass: Value
    ) -> None:
        self._pipe, self._raster, self._reach, self._cycle = pipe, raster, reach, cycle
        self._chains: dict[Timed, list[Value]] = {}
        m = pipe.m
        valid, last = pipe.at(raster.valid, cycle - 1), pipe.at(raster.line_end, cycle - 1)
        with pipe.scope("edge"):
            between_lines = pipe.signal("between_lines", init=1, reset=True)
            self._shift = pipe.signal("shift", init=1, reset=True)
            incoming_ends = pipe.signal("incoming_ends", init=1, reset=True)
            # Bit n: the column n right of the next centre ends its line, or is an idle cycle.
            ends = pipe.signal("ends", reach, init=(1 << reach) - 1, reset=True)
            # Bit n: the column n + 1 right of the next centre is beyond that centre's line.
            self._beyond = pipe.signal("beyond", reach)
            self._starts = pipe.signal("starts")

        # Bypass makes every pixel a line of its own.
        with m.If(valid):
            m.d.sync += between_lines.eq(last | bypass)
        m.d.sync += [
            self._shift.eq(valid | between_lines),
            incoming_ends.eq(last | bypass | ~valid),
        ]
        with m.If(self._shift):
            shifted = Cat(ends[1:], incoming_ends)
            m.d.sync += [
                ends.eq(shifted),
                self._beyond.eq(Cat(shifted[: n + 1].any() for n in range(reach))),
                self._starts.eq(ends[0]),
            ]

    @cached_property
    def valid(self) -> Timed:
        return self._output("centre_valid", self._ahead(self._raster.valid)[0] & self._shift, True)

    @cached_property
    def at_left_edge(self) -> Timed:
        return self._output("at_left_edge", self._starts)

    def at_centre(self, name: str, function: Callable[..., Value], *values: Timed) -> Timed:
        return self._output(name, function(*(self._ahead(value)[0] for value in values)))

    def taps(self, name: str, value: Timed, reach: int) -> list[Timed]:
        pipe = self._pipe
        ahead = self._ahead(value)
        picks = ahead[:1]
        for n in range(reach):
            pick = Mux(self._beyond[n], picks[-1], ahead[n + 1])
            picks.append(pipe.named(f"{name}_pick{n + 1}", pick))
        with pipe.m.If(self._shift):
            taps = [self._output(f"{name}_centre", ahead[0])]
            for n in range(1, reach + 1):
                behind = Mux(self._starts, ahead[0], taps[0].value)
                taps.insert(0, self._output(f"{name}_left{n}", behind))
        return taps + [self._output(f"{name}_right{n}", picks[n]) for n in range(1, len(picks))]

    def _ahead(self, value: Timed) -> list[Value]:
        """The next centre's column, then those to its right."""
        if value.lag != self._raster.valid.lag:
            raise ValueError(f"{value.name} comes from taps already")
        if value not in self._chains:
            pipe, shape = self._pipe, value.value.shape()
            name = value.name
            chain = self._chains[value] = [pipe.at(value, self._cycle)]
            with pipe.m.If(self._shift):
                for n in reversed(range(self._reach)):
                    chain.insert(0, pipe.signal(f"{name}_ahead{n}", shape, reset=value.control))
                    pipe.m.d.sync += chain[0].eq(chain[1])
        return self._chains[value]

    def _output(self, name: str, value: Value, control: bool = False) -> Timed:
        signal = self._pipe.signal(name, value.shape(), reset=control)
        self._pipe.m.d.sync += signal.eq(value)
        lag = self._raster.valid.lag + self._reach
        return Timed(signal, signal.name, self._cycle + 1, lag, control)
