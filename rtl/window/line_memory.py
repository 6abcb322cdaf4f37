"""Line memory: turns a stream of pixels into a stream of columns, top and bottom replicated."""

from typing import Any

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.frames import SampleFormat, Size
from ..blocks.pipeline import Pipeline, Timed
from ..families import primitives_of
from ..families.portable import RAM_LATENCY
from ..interface.target import Target
from ..interface.timing import Timing
from ..stream.raster import RasterStream
from .timed_raster import TimedRaster

#: The cycle on which a pixel meets the column above it. A block RAM is a long way from the logic,
#: so its word gets a register on arrival.
_MERGE = RAM_LATENCY + 1
#: Lines of up to this many pixels come round again before the RAM has been written.
_NARROW = _MERGE + 1


class LineMemory(wiring.Component):
    """Gives each pixel the samples above and below it.

    It holds back `height // 2` lines, and uses up as many lines of padding to flush them. Beyond
    that its latency is 5 cycles, at one pixel per clock and at any width.

    Args:
        format: The format of a sample.
        height: The samples in a column: odd, and at least 3.
        target: The longest line, and whose RAM to use.

    Ports:
        i: The pixels.
        o: Their columns, top first. The marks are those of the middle sample.
        bypass: While it is high, every sample of a column equals the middle one.
    """

    def __init__(self, format: SampleFormat, height: int, target: Target) -> None:
        if height < 3 or height % 2 == 0:
            raise ValueError(f"a column needs an odd height of 3 or more, not {height}")
        self._height, self._target = height, target
        self.latency = Timing(lines=height // 2, cycles=_MERGE + 2)
        columns = RasterStream(format, window=Size(1, height))
        super().__init__({"i": In(RasterStream(format)), "o": Out(columns), "bypass": In(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        with Pipeline(m, primitives_of(self._target.family)) as pipe:
            columns = self._columns(pipe, TimedRaster.of(self.i))
            latency_cycles = columns.drive(pipe, self.o)
        assert latency_cycles == self.latency.cycles
        return m

    def _columns(self, pipe: Pipeline, raster: TimedRaster) -> TimedRaster:
        (pixel,), bits, reach = raster.samples, len(self.i.data), self._height // 2
        # The column has its newest line in the low bits.
        column = pipe.signal("column", self._height * bits)
        earlier = self._one_line_ago(pipe, raster, column[:-bits])

        def of_earlier_lines(name: str, mark: Timed) -> Timed:
            """Bit n is the mark of the line n + 1 above."""
            history, cycle = pipe.signal(name, reach), _MERGE - 1
            with pipe.m.If(pipe.at(raster.valid, cycle) & pipe.at(raster.line_end, cycle)):
                pipe.m.d.sync += history.eq(Cat(pipe.at(mark, cycle), history))
            return Timed(history, history.name, cycle)

        # Replicas are stored like real lines, so later columns need no border logic.
        first_lines = of_earlier_lines("first_lines", raster.first_line)
        copy_up = pipe.register("copy_up", lambda first: first | self.bypass, first_lines[-1])
        newest = Mux(pipe.at(raster.padding, _MERGE), earlier[:bits], pipe.at(pixel, _MERGE))
        middle = earlier.word_select(reach - 1, bits)
        above = Mux(copy_up.value, middle.replicate(reach), earlier[reach * bits :])
        with pipe.m.If(pipe.at(raster.valid, _MERGE)):
            pipe.m.d.sync += column.eq(Cat(newest, earlier[: reach * bits], above))

        rows = [
            Timed(column.word_select(row, bits), f"row{row}", _MERGE + 1)
            for row in range(self._height)
        ]
        rows[:reach] = [
            pipe.register("below", lambda own, mid: Mux(self.bypass, mid, own), row, rows[reach])
            for row in rows[:reach]
        ]

        def has_middle(valid: Value, first_line: Value, earlier_ones: Value) -> Value:
            """A frame's first lines only fill the memory."""
            return valid & ~Cat(first_line, earlier_ones[:-1]).any()

        return TimedRaster(
            samples=rows[::-1],
            valid=pipe.register("filled", has_middle, raster.valid, raster.first_line, first_lines),
            line_end=raster.line_end,
            first_line=first_lines[-1],
            padding=of_earlier_lines("padding_lines", raster.padding)[-1],
            frame_end=raster.frame_end,
        )

    def _one_line_ago(self, pipe: Pipeline, raster: TimedRaster, word: Value) -> Value:
        """At the merge, what `word` was just after the merge of the pixel above."""
        m, depth = pipe.m, max(self._target.max_width, 2)

        def position(name: str, cycle: int) -> Value:
            """The place in its line of the pixel that is at `cycle`."""
            count = pipe.signal(name, range(depth), reset=True)
            with m.If(pipe.at(raster.valid, cycle)):
                m.d.sync += count.eq(Mux(pipe.at(raster.line_end, cycle), 0, count + 1))
            return count

        address = position("address", 0)
        if pipe.primitives.flip_flops_cost_luts:
            write_address = position("write_address", _MERGE + 1)
        else:
            write_address = pipe.at(Timed(address, "address", 0), _MERGE + 1)
        ram = pipe.ram("memory", len(word), depth)
        m.d.comb += [
            ram.read_address.eq(address),
            ram.write_address.eq(write_address),
            ram.write_data.eq(word),
            ram.write_enable.eq(pipe.at(raster.valid, _MERGE + 1)),
        ]
        return _forwarded(pipe, raster, ram.read_data, word)


def _forwarded(pipe: Pipeline, raster: TimedRaster, stored: Value, latest: Value) -> Value:
    """`stored`, or for a narrow line the word that the RAM does not have yet.

    Each source is zero unless it is the right one, so that choosing takes one LUT.
    """
    m = pipe.m
    # Bit n of `ended`: the pixel n + 1 back ended a line. Of `width`: that line had n + 1.
    ended, width = pipe.signal("ended", _NARROW, init=1, reset=True), pipe.signal("width", _NARROW)
    wide, single = pipe.signal("wide"), pipe.signal("single")
    line_end = pipe.at(raster.line_end, _MERGE - 1)
    with m.If(pipe.at(raster.valid, _MERGE - 1)):
        m.d.sync += [ended.eq(Cat(line_end, ended)), single.eq(width[0])]
        with m.If(line_end):
            m.d.sync += width.eq(Cat(ended[n] & ~ended[:n].any() for n in range(_NARROW)))
            m.d.sync += wide.eq(~ended.any())

    def only_if(flag: Value, word: Value) -> Value:
        return word & flag.replicate(len(word))

    second, third, recent, from_ram = (
        pipe.signal(name, len(latest)) for name in ("second", "third", "recent", "from_ram")
    )
    m.d.sync += from_ram.eq(Mux(wide, stored, 0))
    with m.If(pipe.at(raster.valid, _MERGE)):
        chosen = only_if(width[1], latest) | only_if(width[2], second) | only_if(width[3], third)
        m.d.sync += [second.eq(latest), third.eq(second), recent.eq(chosen)]
    return pipe.named("earlier", from_ram | recent | only_if(single, latest))
