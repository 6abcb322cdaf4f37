"""Line memory: turns a stream of pixels into a stream of columns, top and bottom replicated."""

from dataclasses import replace

from amaranth import Cat, Mux, Value

from ..blocks.pipeline import Pipeline, Timed
from ..blocks.ram import RAM_LATENCY
from .raster import Raster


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
    m, bits = pipe.m, len(raster.pixel)
    stage = max(raster.pixel.stage - RAM_LATENCY, raster.valid.stage, raster.last.stage)
    line_done = pipe.named("done", pipe.at(raster.valid, stage) & pipe.at(raster.last, stage))

    def state(value: Value) -> Timed:
        return Timed(value, value.name, stage, raster.valid.lag)

    def of_earlier_lines(name: str, flag: Timed) -> Timed:
        history = pipe.signal(name, reach)
        with m.If(line_done):
            m.d.sync += history.eq(Cat(pipe.at(flag, stage), history))
        return state(history)

    address = pipe.signal("address", range(max(max_width, 2)), reset=True)
    with m.If(pipe.at(raster.valid, stage)):
        m.d.sync += address.eq(Mux(pipe.at(raster.last, stage), 0, address + 1))

    # One wide word per column holds its earlier lines, newest in the low bits.
    ram = pipe.ram("memory", 2 * reach * bits, max(max_width, 2))
    stored = pipe.read("stored", ram, state(address))
    written = pipe.signal("written", 2 * reach * bits)
    earlier = _forwarded(pipe, raster, stored, written)

    tops = of_earlier_lines("were_top", raster.top)
    centre_is_top = tops[-1]
    copy_up = pipe.register("copy_up", lambda top: top | bypass, centre_is_top)

    def next_column(old: Value, pixel: Value, flush: Value, copy: Value) -> Value:
        # Replicas are stored like real lines, so later columns need no border logic.
        newest = Mux(flush, old[:bits], pixel)
        centre = old.word_select(reach - 1, bits)
        above = Mux(copy, centre.replicate(reach), old[reach * bits :])
        return Cat(newest, old[: reach * bits], above)

    column = pipe.wire("next", next_column, earlier, raster.pixel, raster.flush, copy_up)
    m.d.comb += [
        written.eq(column.value),
        ram.write_data.eq(written),
        ram.write_address.eq(pipe.at(state(address), column.stage)),
        ram.write_enable.eq(pipe.at(raster.valid, column.stage)),
    ]

    held = pipe.register("column", lambda value: value, column)
    rows = [held[row * bits : (row + 1) * bits] for row in range(height)]
    rows[:reach] = [
        pipe.register("below", lambda own, centre: Mux(bypass, centre, own), row, rows[reach])
        for row in rows[:reach]
    ]
    valid = pipe.register(
        "valid", lambda v, top, were: v & ~top & ~were[:-1].any(), raster.valid, raster.top, tops
    )
    flush = of_earlier_lines("were_flush", raster.flush)[-1] if more_flush else None
    centres = replace(raster, pixel=rows[reach], valid=valid, top=centre_is_top, flush=flush)
    return rows[::-1], centres


def _forwarded(pipe: Pipeline, raster: Raster, stored: Timed, written: Value) -> Timed:
    """The RAM's word, or for lines of 1 or 2 pixels the newer one that is still on its way in."""
    m, stage = pipe.m, stored.stage - RAM_LATENCY
    valid, valid_1, valid_2 = (pipe.at(raster.valid, stage + ago) for ago in range(3))
    last = pipe.at(raster.last, stage)

    # Bit n: the pixel n + 1 back ended a line; and so, the previous line had at most n + 1.
    ended = pipe.signal("ended", 2, init=1, reset=True)
    narrow = pipe.signal("narrow", 2)
    with m.If(valid):
        m.d.sync += ended.eq(Cat(last, ended))
        with m.If(last):
            m.d.sync += narrow.eq(Cat(ended[0], ended.any()))
    hits = pipe.named("hits", Cat(narrow[0] & valid_1, valid_2 & (narrow[0] | narrow[1] & valid_1)))

    recent = Timed(written, written.name, stored.stage, stored.lag)
    one_ago, two_ago = (pipe.at(recent, stored.stage + ago) for ago in (1, 2))
    return pipe.wire(
        "earlier",
        lambda word, hit: Mux(hit[0], one_ago, Mux(hit[1], two_ago, word)),
        stored,
        Timed(hits, hits.name, stage, stored.lag),
    )
