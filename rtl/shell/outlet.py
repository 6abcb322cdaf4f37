"""The way out: a FIFO with a place for every pixel in flight, so the pipeline never stalls."""

from amaranth import Cat, Mux, Value
from amaranth.lib import stream

from ..blocks.pipeline import Pipeline
from ..blocks.primitives import RAM_LATENCY
from .raster import Raster

#: A power of two above the 4 pixels that can still be counted in once the count is at its limit.
_OVERSHOOT = 8


def buffer_output(pipe: Pipeline, raster: Raster, sink: stream.Interface) -> tuple[int, int]:
    """Connect `raster` to `sink`. Returns the latency to the port and the FIFO's depth."""
    m = pipe.m
    stage = max(each.stage for each in (raster.pixel, raster.last, raster.top))
    stage = max(stage, raster.valid.stage + 1)
    valid, last = pipe.at(raster.valid, stage), pipe.at(raster.last, stage)
    latency = stage + raster.pixel.lag + 1 + RAM_LATENCY
    # Deep enough that a sink which is always ready never makes the count reach its limit.
    depth = 1 << (latency + _OVERSHOOT).bit_length()

    line_start = pipe.signal("line_start", init=1, reset=True)
    with m.If(valid):
        m.d.sync += line_start.eq(last)
    # It points at the newest word, not past it, so that equal addresses mean one word is left.
    write_address = pipe.signal("newest", range(depth), reset=True)
    read_address = pipe.signal("oldest", range(depth), init=1, reset=True)
    with m.If(pipe.at(raster.valid, stage - 1)):
        m.d.sync += write_address.eq(write_address + 1)

    ram = pipe.ram("fifo", len(sink.payload.as_value()), depth)
    first = pipe.at(raster.top, stage) & line_start
    m.d.comb += [
        ram.write_address.eq(write_address),
        ram.write_data.eq(Cat(pipe.at(raster.pixel, stage), first, last)),
        ram.write_enable.eq(valid),
        ram.read_address.eq(read_address),
        ram.read_enable.eq(sink.ready | ~sink.valid),
        sink.payload.eq(ram.read_data),
    ]
    waiting, fetched = pipe.signal("waiting", reset=True), pipe.signal("fetched", reset=True)
    m.d.sync += waiting.eq(valid | waiting & ~(ram.read_enable & (read_address == write_address)))
    with m.If(ram.read_enable):
        m.d.sync += [fetched.eq(waiting), sink.valid.eq(fetched)]
        with m.If(waiting):
            m.d.sync += read_address.eq(read_address + 1)
    return latency, depth


def count_in_flight(
    pipe: Pipeline,
    entering: Raster,
    sink: stream.Interface,
    *,
    silent_lines: int,
    depth: int,
    room: Value,
    drained: Value,
) -> None:
    """Drive `room` and `drained` from the number of output pixels owed to `sink`.

    The first `silent_lines` of a frame only fill the line memory, and earn no output.
    """
    m = pipe.m
    valid, last, top = entering.valid.value, entering.last.value, entering.top.value
    earns = valid
    if silent_lines:
        were_top = pipe.signal("were_top", silent_lines - 1)
        with m.If(valid & last):
            m.d.sync += were_top.eq(Cat(top, were_top))
        earns = pipe.named("earns", valid & ~Cat(top, were_top).any())

    owed = pipe.signal("owed", range(depth), reset=True)
    paid = pipe.signal("paid", reset=True)
    m.d.sync += [
        paid.eq(sink.valid & sink.ready),
        room.eq(~owed[(_OVERSHOOT - 1).bit_length() :].all()),
    ]
    with m.If(earns != paid):
        m.d.sync += owed.eq(owed + Mux(paid, depth - 1, 1))
    m.d.comb += drained.eq(~owed.any() & ~valid)
