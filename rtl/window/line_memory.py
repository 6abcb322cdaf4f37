"""Line memory: turns a stream of pixels into a stream of columns, with their top and bottom."""

from functools import partial
from typing import Any

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.borders import NEAREST, REPLICATED, Border
from ...golden.frames import SampleFormat, Size
from ..blocks.families import primitives_of
from ..blocks.pipeline import Pipeline, Timed
from ..design.target import Target
from ..design.timing import Timing
from ..stream.raster import RasterStream
from .borders import before_start, filled_at_end, first_set, folded_at_end
from .line_delay import MERGE
from .rows import Rows, gapless_rows, padded_rows
from .timed_raster import TimedRaster


class LineMemory(wiring.Component):
    """Gives each pixel the samples above and below it.

    It holds back `height // 2` lines, and needs as many more to push them out. Beyond that its
    latency is 5 cycles, at one beat per clock and at any width.

    Args:
        format: The format of a sample.
        height: The samples in a column: odd, and at least 3.
        target: The longest line, whose RAM to use, and the kind of stream.
        border: What lies above and below the frame.

    Ports:
        i: The pixels.
        o: Their columns, top first. The marks are those of the middle sample.
        bypass: While it is high, each line is taken for a frame of its own.
    """

    def __init__(
        self, format: SampleFormat, height: int, target: Target, border: Border = REPLICATED
    ) -> None:
        if height < 3 or height % 2 == 0:
            raise ValueError(f"a column needs an odd height of 3 or more, not {height}")
        self._height, self._reach, self._target, self._border = height, height // 2, target, border
        self._fill = Const(border.fill, format.bits).replicate(target.lanes)
        # Replicas can take the place of padding and be stored like real lines, which keeps the
        # logic shallow. With one row below the middle, that would only cost a wide word LUTs.
        is_worthwhile = self._reach > 1 or target.lanes == 1
        self._stores_bottom = border.mode == NEAREST and not target.gapless and is_worthwhile
        self.latency = Timing(lines=self._reach, cycles=MERGE + 2)
        pixels = RasterStream.within(target, format)
        columns = RasterStream.within(target, format, Size(1, height))
        super().__init__({"i": In(pixels), "o": Out(columns), "bypass": In(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        with Pipeline(m, primitives_of(self._target.family)) as pipe:
            columns = self._columns(pipe, TimedRaster.of(self.i))
            latency_cycles = columns.drive(pipe, self.o)
        assert latency_cycles == self.latency.cycles
        return m

    def _columns(self, pipe: Pipeline, raster: TimedRaster) -> TimedRaster:
        """All lanes are treated alike, so a beat is one word until the end."""
        beat = pipe.join("beat", [pixel for (pixel,) in raster.lanes])
        bits = len(beat)
        # The column has its newest line in the low bits.
        column = pipe.signal("column", self._height * bits)
        stored_rows = gapless_rows if self._target.gapless else padded_rows
        rows = stored_rows(pipe, raster, column[:-bits], self._reach, self._target)
        beyond = pipe.wire(
            "beyond", lambda *flags: Cat(f | self.bypass for f in flags), *rows.beyond
        )

        newest = pipe.at(beat, MERGE)
        if self._stores_bottom:
            newest = Mux(pipe.at(raster.marks["padding"], MERGE), rows.earlier[:bits], newest)
        first_line = rows.marks["first_line"]
        make = pipe.register if first_line.cycle < MERGE else pipe.wire
        copy_up = make("copy_up", lambda first: first | self.bypass, first_line)
        with_top = self._with_top(rows, newest, copy_up.value, pipe.at(beyond, MERGE))
        # The top row is never stored, so its border can wait for a flip-flop whose LUT is spare.
        top_waits = self._stores_bottom and pipe.primitives.flip_flops_cost_luts
        if top_waits:
            with_top = Cat(with_top[:-bits], rows.earlier[-bits:])
        with pipe.m.If(pipe.at(raster.valid, MERGE)):
            pipe.m.d.sync += column.eq(with_top)

        words = [
            Timed(column.word_select(row, bits), f"row{row}", MERGE + 1)
            for row in range(self._height)
        ]
        words[: self._reach] = self._below(pipe, words[::-1], beyond)
        if top_waits:
            words[-1] = pipe.register("top", Mux, copy_up, words[-2], words[-1])
        by_row = [word.split(self._target.lanes) for word in reversed(words)]
        return TimedRaster(list(map(list, zip(*by_row, strict=True))), rows.valid, rows.marks)

    def _with_top(self, rows: Rows, newest: Value, copy_up: Value, beyond: Value) -> Value:
        """The top border is stored like real lines, so only a frame's first line needs logic."""
        bits, reach = len(newest), self._reach
        lower = Cat(newest, rows.earlier[: reach * bits])
        downwards = [lower.word_select(row, bits) for row in reversed(range(reach + 1))]
        is_last = first_set(list(beyond))
        top = Cat(
            before_start(self._border, distance, downwards, is_last, self._fill)
            for distance in range(1, reach + 1)
        )
        return Cat(lower, Mux(copy_up, top, rows.earlier[reach * bits :]))

    def _below(self, pipe: Pipeline, words: list[Timed], beyond: Timed) -> list[Timed]:
        """The rows under the middle of `words`, with the bottom border. The lowest comes first."""
        border, reach, middle = self._border, self._reach, words[self._reach]
        if self._stores_bottom:
            return [
                pipe.register("below", lambda own, mid: Mux(self.bypass, mid, own), row, middle)
                for row in words[:reach:-1]
            ]

        flags = list(pipe.at(beyond, middle.cycle))
        line = {position: word.value for position, word in enumerate(words, -reach)}
        if border.folds:
            fold = partial(folded_at_end, border, line=line, is_last=first_set(flags), reach=reach)
            picks = [fold(position) for position in range(reach + 1)]
        else:
            downwards = [line[position] for position in range(reach + 1)]
            picks = filled_at_end(pipe, "below", border, downwards, flags, self._fill)
        return [pipe.delayed(Timed(pick, "below", middle.cycle)) for pick in picks[:0:-1]]
