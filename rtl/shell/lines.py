"""Line memory: turns a stream of pixels into a stream of columns, top and bottom replicated."""

from dataclasses import replace

from amaranth import Cat, Mux, Value

from ..blocks.pipeline import Pipeline, Timed
from ..blocks.primitives import RAM_LATENCY
from .raster import Raster

#: A block RAM is a long way from the logic, so its word gets a register on arrival.
_READ_CYCLES = RAM_LATENCY + 1
_NARROW = _READ_CYCLES + 1


def gather_columns(
    pipe: Pipeline, raster: Raster, height: int, max_width: int, bypass: Value, more_flush: bool
) -> tuple[list[Timed], Raster]:
    """The `height` samples above and below each pixel, top first, and the raster of the centres.

    Under `bypass` they all equal the centre. `more_flush` says that a later stage needs flush
    lines too.
    """
    reach = height // 2
    if not reach:
        return [raster.pixel], raster
    assert raster.flush is not None
    m, bits, lag = pipe.m, len(raster.pixel), raster.valid.lag
    # The RAM is read at `start`, the column is made at `merge` and written back a stage later.
    start = max(raster.pixel.stage - _READ_CYCLES, raster.valid.stage, raster.last.stage)
    merge = start + _READ_CYCLES

    address = pipe.signal("address", range(max(max_width, 2)), reset=True)
    with m.If(pipe.at(raster.valid, start)):
        m.d.sync += address.eq(Mux(pipe.at(raster.last, start), 0, address + 1))

    def of_earlier_lines(name: str, flag: Timed) -> Timed:
        history = pipe.signal(name, reach)
        with m.If(pipe.at(raster.valid, merge - 1) & pipe.at(raster.last, merge - 1)):
            m.d.sync += history.eq(Cat(pipe.at(flag, merge - 1), history))
        return Timed(history, history.name, merge - 1, lag)

    # The column has its newest line in the low bits. One RAM word holds all but its oldest.
    column = pipe.signal("column", height * bits)
    ram = pipe.ram("memory", len(column) - bits, max(max_width, 2))
    m.d.comb += [
        ram.read_address.eq(address),
        ram.write_address.eq(pipe.at(Timed(address, address.name, start), merge + 1)),
        ram.write_data.eq(column),
        ram.write_enable.eq(pipe.at(raster.valid, merge + 1)),
    ]
    earlier = _line_above(pipe, raster, merge, ram.read_data, column[:-bits])

    # Replicas are stored like real lines, so later columns need no border logic.
    tops = of_earlier_lines("were_top", raster.top)
    centre_is_top = tops[-1]
    copy_up = pipe.register("copy_up", lambda top: top | bypass, centre_is_top)
    newest = Mux(pipe.at(raster.flush, merge), earlier[:bits], pipe.at(raster.pixel, merge))
    centre = earlier.word_select(reach - 1, bits)
    above = Mux(copy_up.value, centre.replicate(reach), earlier[reach * bits :])
    with m.If(pipe.at(raster.valid, merge)):
        m.d.sync += column.eq(Cat(newest, earlier[: reach * bits], above))

    rows = [
        Timed(column.word_select(row, bits), f"{column.name}{row}", merge + 1, lag)
        for row in range(height)
    ]
    rows[:reach] = [
        pipe.register("below", lambda own, centre: Mux(bypass, centre, own), row, rows[reach])
        for row in rows[:reach]
    ]
    valid = pipe.register(
        "valid", lambda v, top, were: v & ~Cat(top, were[:-1]).any(), raster.valid, raster.top, tops
    )
    flush = of_earlier_lines("were_flush", raster.flush)[-1] if more_flush else None
    centres = replace(raster, pixel=rows[reach], valid=valid, top=centre_is_top, flush=flush)
    return rows[::-1], centres


def _line_above(pipe: Pipeline, raster: Raster, stage: int, stored: Value, latest: Value) -> Value:
    """The column from one line ago. Lines of up to 4 pixels are too quick for the RAM.

    Each source is zero unless it is the right one, so that choosing takes one LUT.
    """
    m = pipe.m
    # Bit n of `ended`: the pixel n + 1 back ended a line. Of `width`: that line had n + 1.
    ended, width = pipe.signal("ended", _NARROW, init=1, reset=True), pipe.signal("width", _NARROW)
    wide, single = pipe.signal("wide"), pipe.signal("single")
    last = pipe.at(raster.last, stage - 1)
    with m.If(pipe.at(raster.valid, stage - 1)):
        m.d.sync += [ended.eq(Cat(last, ended)), single.eq(width[0])]
        with m.If(last):
            m.d.sync += width.eq(Cat(ended[n] & ~ended[:n].any() for n in range(_NARROW)))
            m.d.sync += wide.eq(~ended.any())

    def only_if(flag: Value, word: Value) -> Value:
        return word & flag.replicate(len(word))

    second, third, recent, from_ram = (
        pipe.signal(name, len(latest)) for name in ("second", "third", "recent", "from_ram")
    )
    m.d.sync += from_ram.eq(Mux(wide, stored, 0))
    with m.If(pipe.at(raster.valid, stage)):
        chosen = only_if(width[1], latest) | only_if(width[2], second) | only_if(width[3], third)
        m.d.sync += [second.eq(latest), third.eq(second), recent.eq(chosen)]
    return pipe.named("earlier", from_ram | recent | only_if(single, latest))
