"""Shift registers along the line, with the left and right borders."""

from collections.abc import Callable
from functools import cached_property, partial

from amaranth import Cat, Const, Mux, Value

from ...golden.borders import CONSTANT, Border
from ..blocks.pipeline import Pipeline, Timed
from ..design.timing import beats_in
from .borders import before_start, filled_at_end, first_set, folded_at_end
from .timed_raster import TimedRaster


class Shifter:
    """The shift registers that take their input at one cycle, and their control.

    They shift for each beat, and also through idle cycles between lines. That pushes out the end
    of a line without waiting for the next, and harms nothing: a neighbour from beyond the line
    is never used.
    """

    def __init__(
        self,
        pipe: Pipeline,
        raster: TimedRaster,
        reach: int,
        border: Border,
        cycle: int,
        bypass: Value,
    ) -> None:
        self.cycle = cycle
        self._pipe, self._raster, self._reach, self._border = pipe, raster, reach, border
        self._lanes = len(raster.lanes)
        self._beats = beats = beats_in(reach, self._lanes)
        self._chains: dict[Timed, list[Value]] = {}
        m = pipe.m
        valid, last = pipe.at(raster.valid, cycle - 1), pipe.at(raster.marks["line_end"], cycle - 1)
        with pipe.scope("edge"):
            between_lines = pipe.signal("between_lines", init=1, reset=True)
            self._shift = pipe.signal("shift", init=1, reset=True)
            incoming_ends = pipe.signal("incoming_ends", init=1, reset=True)
            # Bit n: the beat n after the next centre ends its line, or is an idle cycle.
            ends = pipe.signal("ends", beats, init=(1 << beats) - 1, reset=True)
            # Bit n: the beat n + 1 after the next centre is beyond that centre's line.
            self._beyond = pipe.signal("beyond", beats)
            self._starts = pipe.signal("starts")
            # Bit n: the line ends at position n.
            self._is_last = self._line_ends(incoming_ends) if border.folds else Const(0)

        # Bypass makes every beat a line of its own.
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
                self._beyond.eq(Cat(shifted[: n + 1].any() for n in range(beats))),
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

    def taps(self, name: str, values: list[Timed], reach: int) -> list[Timed]:
        """`values` of each lane, at the centre's beat and at `reach` positions on either side."""
        if not self._border.folds:
            return self._taps(name, values, reach)
        # A fold may bring in any tap, and takes a cycle of its own.
        taps = self._taps(name, values, self._reach)

        def folded(position: int, is_last: Value, *words: Value) -> Value:
            line = dict(enumerate(words, -self._reach))
            return folded_at_end(self._border, position, line, is_last, self._reach)

        return [
            self._pipe.register(f"{name}_folded", partial(folded, at), self._last_tap, *taps)
            for at in range(-reach, self._lanes + reach)
        ]

    def _taps(self, name: str, values: list[Timed], reach: int) -> list[Timed]:
        """Both borders are in place, unless the right one is a fold."""
        pipe, border, lanes = self._pipe, self._border, self._lanes
        beats = zip(*map(self._ahead, values), strict=True)
        ahead = picks = [word for beat in beats for word in beat][: lanes + reach]
        outside = self._outside(name, values[0])
        if not border.folds:
            picks = filled_at_end(pipe, name, border, ahead, list(self._beyond), outside, lanes)

        with pipe.m.If(self._shift):
            suffixes = range(lanes) if lanes > 1 else [""]
            taps = [
                self._output(f"{name}_centre{n}", w) for n, w in zip(suffixes, ahead, strict=False)
            ]
            for n in range(1, reach + 1):
                edge = before_start(border, n, ahead, self._is_last, outside)
                behind = Mux(self._starts, edge, taps[lanes - 1].value)
                taps.insert(0, self._output(f"{name}_left{n}", behind))
        return taps + [self._output(f"{name}_right{n}", w) for n, w in enumerate(picks[lanes:], 1)]

    def _outside(self, name: str, value: Timed) -> Value:
        """What `value` is for a column of the fill.

        Only the kernel knows how to work that out. So idle cycles bring it such columns, and
        there is one before any frame that has new settings.
        """
        if self._border.mode != CONSTANT:
            return Const(0)
        pipe = self._pipe
        outside = pipe.signal(f"{name}_outside", value.value.shape())
        with pipe.m.If(~pipe.at(self._raster.valid, self.cycle)):
            pipe.m.d.sync += outside.eq(pipe.at(value, self.cycle))
        return outside

    def _line_ends(self, incoming_ends: Value) -> Value:
        last_beat = first_set([*self._beyond, self._beyond[-1] | incoming_ends])
        if self._lanes == 1:
            return self._pipe.named("is_last", last_beat)
        last_lane = self._ahead(self._raster.marks["last_lane"])[0]
        ends = (beat & (last_lane == lane) for beat in last_beat for lane in range(self._lanes))
        return self._pipe.named("is_last", Cat(ends))

    @cached_property
    def _last_tap(self) -> Timed:
        return self._output("last_tap", self._is_last)

    def _ahead(self, value: Timed) -> list[Value]:
        """The next centre's column, then those of the same lane in the following beats."""
        if value.lag != self._raster.valid.lag:
            raise ValueError(f"{value.name} comes from taps already")
        if value not in self._chains:
            pipe, shape = self._pipe, value.value.shape()
            name = value.name
            chain = self._chains[value] = [pipe.at(value, self.cycle)]
            with pipe.m.If(self._shift):
                for n in reversed(range(self._beats)):
                    chain.insert(0, pipe.signal(f"{name}_ahead{n}", shape, reset=value.control))
                    pipe.m.d.sync += chain[0].eq(chain[1])
        return self._chains[value]

    def _output(self, name: str, value: Value, control: bool = False) -> Timed:
        signal = self._pipe.signal(name, value.shape(), reset=control)
        self._pipe.m.d.sync += signal.eq(value)
        lag = self._raster.valid.lag + self._beats
        return Timed(signal, signal.name, self.cycle + 1, lag, control)
