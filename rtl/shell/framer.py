"""The way in: counts each frame, checks its marks, and appends the lines that flush it.

On a broken stream, an early end of line or of frame is passed on early, and the surplus before a
late one is dropped. The work is split over two stages to keep each one's logic shallow.
"""

from dataclasses import dataclass
from itertools import pairwise

from amaranth import Cat, Mux, Value
from amaranth.lib import stream

from ..blocks.pipeline import Pipeline, Timed
from .raster import Raster
from .settings import Extent, Settings


@dataclass(frozen=True)
class Framed:
    raster: Raster
    #: High for one cycle for each pixel that did not fit the frame.
    error: Value


@dataclass(frozen=True)
class _Admitted:
    """What the gate hands on. `arrives` is a cycle ahead of the rest."""

    arrives: Value
    pixel: Value
    #: The beat ends its line.
    marked: Value
    #: The beat is the frame's last. If it is also `cut`, its pixel is the next frame's first.
    final: Value
    cut: Value
    stray: Value


def frame(
    pipe: Pipeline, source: stream.Interface, settings: Settings, flush_lines: int, room: Value
) -> Framed:
    """Take pixels from `source` while there is `room`."""
    finished = pipe.signal("finished")
    admitted = _gate(pipe, source, settings, room, finished)
    return _rule_lines(pipe, admitted, settings, flush_lines, room, finished)


def _gate(
    pipe: Pipeline, source: stream.Interface, settings: Settings, room: Value, finished: Value
) -> _Admitted:
    """Admit one frame at a time, counting its lines by their marks.

    There is no buffer before it. So `ready` falls straight after a frame's last pixel, and a
    frame starts exactly at its first handshake.
    """
    m, first, last = pipe.m, source.payload.first, source.payload.last
    idle, legal = settings.between_frames, settings.size_is_legal
    receiving = pipe.signal("receiving", reset=True)
    # A first pixel that came before the end of the frame waits here, and is then replayed.
    held, replay = pipe.signal("held", reset=True), pipe.signal("replay", reset=True)
    pixel, marked_last = pipe.signal("taken", len(source.payload.data)), pipe.signal("marked_last")

    take = pipe.named("take", source.valid & source.ready)
    opens = pipe.named("opens", take & first & idle & legal | replay)
    cuts = pipe.named("cuts", take & first & receiving)
    line_ends = pipe.named("line_ends", take & last | replay & marked_last)
    waiting = pipe.named("waiting", idle & ~opens)

    # The counter runs a cycle behind the port, and makes up for it by looking further ahead.
    ended = pipe.signal("line_ended")
    m.d.sync += ended.eq(line_ends & ~waiting)
    was_last, next_is_last = _count(pipe, "line", settings.height, step=ended, restart=idle)
    last_line = pipe.named("last_line", Mux(ended, next_is_last, was_last))

    closes = pipe.named("closes", line_ends & last_line | cuts)
    receives = pipe.named("receives", (receiving | opens) & ~closes)
    may_open = pipe.named("may_open", waiting & settings.settled)
    marked, final, cut = (pipe.signal(name) for name in ("marked", "final", "cut"))
    stray = pipe.signal("stray", reset=True)
    m.d.sync += [
        idle.eq(waiting | finished),
        receiving.eq(receives),
        source.ready.eq(room & (receives | may_open & ~held)),
        replay.eq(room & may_open & held & legal),
        held.eq(cuts | held & ~replay & legal),
        marked.eq(line_ends | cuts),
        final.eq(closes),
        cut.eq(cuts),
        stray.eq(take & Mux(first, ~(idle & legal), idle)),
    ]
    with m.If(take):
        m.d.sync += [pixel.eq(source.payload.data), marked_last.eq(last)]
    return _Admitted(opens | take & receiving, pixel, marked, final, cut, stray)


def _rule_lines(
    pipe: Pipeline,
    beat: _Admitted,
    settings: Settings,
    flush_lines: int,
    room: Value,
    finished: Value,
) -> Framed:
    """Hold each line to the width, then generate the flush lines."""
    m = pipe.m
    step = pipe.signal("step", reset=True)
    dropping = pipe.signal("dropping", reset=True)  # the rest of a line that is too long
    mid_line = pipe.signal("mid_line", reset=True)
    in_top = pipe.signal("in_top", init=1, reset=True)
    flushing = pipe.signal("flushing", reset=True)

    marked, restart = beat.marked, pipe.signal("restart")
    (last_column,) = _count(pipe, "column", settings.width, step=step, restart=restart)
    ends = pipe.named("ends", last_column | marked)
    m.d.comb += restart.eq(step & ends | settings.between_frames)

    if flush_lines:
        # One bit walks along as the flush lines pass.
        flush_line = pipe.signal("flush_line", flush_lines)
        with m.If(~flushing):
            m.d.sync += flush_line.eq(1)
        with m.Elif(step & last_column):
            m.d.sync += flush_line.eq(flush_line.shift_left(1))
        m.d.comb += finished.eq(step & flushing & last_column & flush_line[-1])
        flushes = pipe.named("flushes", (flushing | step & beat.final) & ~finished)
        m.d.sync += [flushing.eq(flushes), step.eq(beat.arrives | flushes & room)]
    else:
        m.d.comb += finished.eq(step & beat.final)
        m.d.sync += step.eq(beat.arrives)

    with m.If(step):
        m.d.sync += [
            dropping.eq((dropping | last_column) & ~marked & ~flushing),
            mid_line.eq(~ends & ~dropping),
            in_top.eq(in_top & ~ends | finished),
        ]

    def output(name: str, value: Value, control: bool = False) -> Timed:
        signal = pipe.signal(name, len(value), reset=control)
        m.d.sync += signal.eq(value)
        return Timed(signal, signal.name, stage=2, control=control)

    # A frame that is cut between two lines has no line to close.
    surplus = dropping | beat.cut & ~mid_line
    raster = Raster(
        pixel=Timed(beat.pixel, "framer_pixel", stage=1),
        valid=output("valid", step & ~surplus, control=True),
        last=output("last", ends),
        top=output("top", in_top),
        flush=output("flush", flushing) if flush_lines else None,
    )
    misplaced = step & ~flushing & (dropping | (marked != last_column))
    return Framed(raster, output("error", beat.stray | misplaced, control=True).value)


def _count(
    pipe: Pipeline, name: str, extent: Extent, *, step: Value, restart: Value
) -> list[Value]:
    """Item n says that the position n further on is the last. There is one per `is_small` bit."""
    m, ahead = pipe.m, len(extent.is_small)
    count = pipe.signal(f"{name}_count", max(len(extent.value), 2), init=ahead + 1)
    # With time in hand, the comparison is registered a byte at a time, which is a LUT less deep.
    cuts = [0, 8, len(count)] if ahead > 1 and len(count) > 8 else [0, len(count)]
    equal = Cat(count[low:high] == extent.value[low:high] for low, high in pairwise(cuts))
    matches, nearer = (
        pipe.signal(f"{name}_matches", len(equal)),
        pipe.signal(f"last_{name}", ahead - 1),
    )
    last = [*nearer, matches.all()]
    with m.If(restart):
        m.d.sync += [count.eq(count.init), nearer.eq(extent.is_small)]
        m.d.sync += matches.eq(extent.is_small[-1].replicate(len(matches)))
    with m.Elif(step):
        m.d.sync += [count.eq(count + 1), nearer.eq(Cat(last[1:])), matches.eq(equal)]
    return last
