"""The way in: counts each frame, checks its marks, and appends the lines that flush it."""

from dataclasses import dataclass

from amaranth import Mux, Value
from amaranth.lib import stream

from ..blocks.pipeline import Pipeline, Timed
from .raster import Raster
from .settings import Extent, SettingsPort


@dataclass(frozen=True)
class Framed:
    raster: Raster
    #: High for one cycle after each pixel that did not fit the frame.
    error: Value


def frame(
    pipe: Pipeline, source: stream.Interface, settings: SettingsPort, flush_lines: int, room: Value
) -> Framed:
    """Take pixels from `source` while there is `room`.

    The counters run at the port itself, with no buffer before them. So `ready` falls straight
    after a frame's last pixel, and a frame starts exactly at its first handshake.

    On a broken stream, an early end of line or of frame is passed on early, and the surplus
    before a late one is dropped.
    """
    m, payload = pipe.m, source.payload
    idle = settings.between_frames
    receiving = pipe.signal("receiving", reset=True)
    generating = pipe.signal("generating", reset=True)
    dropping = pipe.signal("dropping", reset=True)  # the rest of a line that is too long
    held = pipe.signal("held", reset=True)  # a first pixel that came before the frame's end
    emit = pipe.signal("emit", reset=True)  # this cycle's beat is made here, not taken
    mid_line = pipe.signal("mid_line", reset=True)
    last_column = pipe.signal("last_column")
    # Bit 0 marks the frame's last line, and bit n its nth flush line.
    tail = pipe.signal("tail", flush_lines + 1)
    flushing = pipe.signal("flushing", reset=True)

    take = pipe.named("take", source.valid & source.ready)
    fits = Mux(payload.first, idle & settings.size_is_legal, receiving & ~dropping)
    accept = pipe.named("accept", take & fits)
    cut = pipe.named("cut", take & payload.first & ~idle)
    step = pipe.named("step", accept | emit)
    end_line = pipe.named("end_line", step & last_column | accept & payload.last)
    end_input = pipe.named("end_input", end_line & tail[0])
    end_frame = pipe.named("end_frame", end_line & tail[-1])
    waiting = pipe.named("waiting", idle & ~step)

    _count(pipe, "column", settings.width, last_column, step, end_line | waiting)
    _count(pipe, "line", settings.height, tail[0], end_line & ~flushing, waiting)
    with m.If(end_line):
        m.d.sync += tail[1:].eq(tail)
    with m.If(end_input):
        m.d.sync += tail[0].eq(0)
    with m.If(waiting):
        m.d.sync += tail[1:].eq(0)
    with m.If(cut):
        m.d.sync += [last_column.eq(1), tail[0].eq(1)]

    receives = pipe.named("receives", (receiving | idle & step) & ~end_input & ~cut)
    generates = pipe.named("generates", (generating | end_input | cut) & ~end_frame)
    may_start = pipe.named("may_start", waiting & settings.settled)
    m.d.sync += [
        idle.eq(waiting | end_frame),
        receiving.eq(receives),
        generating.eq(generates),
        flushing.eq((flushing | end_input) & ~end_frame),
        source.ready.eq(room & (receives | may_start & ~held)),
        emit.eq(room & (generates | may_start & held & settings.size_is_legal)),
        held.eq(cut | held & ~(idle & (emit | ~settings.size_is_legal))),
    ]
    with m.If(take):
        m.d.sync += dropping.eq(~payload.last & (dropping | last_column))
    with m.If(~receiving & ~accept):
        m.d.sync += dropping.eq(0)
    with m.If(step):
        m.d.sync += mid_line.eq(~end_line)

    def output(name: str, value: Value, enable: Value | int = 1, control: bool = False) -> Timed:
        signal = pipe.signal(name, len(value), reset=control)
        with m.If(enable):
            m.d.sync += signal.eq(value)
        return Timed(signal, signal.name, stage=1, control=control)

    top = pipe.signal("in_top", init=1, reset=True)
    with m.If(end_line):
        m.d.sync += top.eq(tail[-1])
    # A frame that is cut between two lines has no line to close.
    needless = generating & ~flushing & ~mid_line
    raster = Raster(
        pixel=output("pixel", payload.data, take),
        valid=output("valid", step & ~needless, control=True),
        last=output("last", end_line),
        top=output("top", top),
        flush=output("flush", flushing) if flush_lines else None,
    )
    wrong = take & (~fits | (payload.last != last_column))
    return Framed(raster, output("error", wrong, control=True).value)


def _count(
    pipe: Pipeline, name: str, extent: Extent, last: Value, step: Value, restart: Value
) -> None:
    """Drive `last` high on the final position. It counts one ahead, so `last` is a register."""
    m = pipe.m
    following = pipe.signal(f"next_{name}", len(extent.value), init=2 % (1 << len(extent.value)))
    with m.If(restart):
        m.d.sync += [following.eq(following.init), last.eq(extent.is_one)]
    with m.Elif(step):
        m.d.sync += [following.eq(following + 1), last.eq(following == extent.value)]
