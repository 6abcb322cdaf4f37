"""The way in: counts each frame, checks its marks, and appends the padding that flushes it."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

from ...golden.frames import SampleFormat, Size
from ..interface.timing import Timing
from ..stream.pixels import pixel_stream
from ..stream.raster import Marks, RasterStream
from ..stream.settings import frame_control
from .lines import in_last_of

#: As many bits as two levels of LUT4 can compare, with an input to spare for a restart.
_COMPARED_BITS = 4


# In both machines a state has a bit of its own, so that testing for it takes no logic.
class FrameState(enum.Enum, shape=2):  # type: ignore[call-arg]
    IDLE = 0b01
    RECEIVING = 0b10
    FINISHING = 0b00


class LineState(enum.Enum, shape=2):  # type: ignore[call-arg]
    PASSING = 0b00
    DROPPING = 0b01
    PADDING = 0b10


class Framer(wiring.Component):
    """Turns a pixel stream, which may be broken, into whole frames on a raster stream.

    An early end of a line or frame is passed on early, and the surplus before a late one is
    dropped. There is no buffer before it, so a frame starts exactly at its first handshake.

    Its latency is 2 cycles, at one pixel per clock. After a frame, `i.ready` is low for the
    padding and 3 cycles more.

    Args:
        format: The format of a sample.
        largest: The largest frame that `frame` can ask for.
        padding_lines: Lines to append to each frame, for later stages to flush theirs out.

    Ports:
        i: The pixel stream.
        o: The raster stream.
        frame: The frame's size, and the handshake with the register file.
        room: While it is low, neither pixels nor padding are started.
        error: High for one cycle for each pixel that did not fit the frame.
    """

    latency = Timing(lines=0, cycles=2)

    def __init__(self, format: SampleFormat, largest: Size, padding_lines: int) -> None:
        self._padding_lines = padding_lines
        super().__init__(
            {
                "i": In(pixel_stream(format.bits)),
                "o": Out(RasterStream(format)),
                "frame": In(frame_control(largest)),
                "room": In(1),
                "error": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        # Two machines, a cycle apart, so that neither has deep logic.
        m, beat = Module(), _Beat(len(self.o.data))
        finished = Signal()
        self._admit_frames(m, beat, finished)
        self._enforce_lines(m, beat, finished)
        return m

    def _admit_frames(self, m: Module, beat: "_Beat", finished: Signal) -> None:
        """Let in one frame at a time, counting its lines by their marks."""
        source, frame = self.i, self.frame
        first, last = source.payload.first, source.payload.last
        frame_state = Signal(FrameState, init=FrameState.IDLE)
        idle, receiving = frame_state.as_value()
        # A first pixel that cuts the frame before it short is held, and replayed once idle.
        held = Signal()
        replay = Signal()
        held_last = Signal(reset_less=True)

        last_line = Signal(reset_less=True)

        take = Signal()
        opens = Signal()
        cuts = Signal()
        line_ends = Signal()
        closes = Signal()
        starts = first & frame.size_is_legal
        m.d.comb += [
            take.eq(source.valid & source.ready),
            opens.eq((take & starts & idle) | replay),
            cuts.eq(take & first & receiving),
            line_ends.eq((take & last) | (replay & held_last)),
            closes.eq((line_ends & last_line) | cuts),
        ]

        with m.If(idle):
            with m.If(opens):
                m.d.sync += frame_state.eq(Mux(closes, FrameState.FINISHING, FrameState.RECEIVING))
            with m.Else():
                m.d.sync += frame_state.eq(FrameState.IDLE)
        with m.Elif(receiving):
            m.d.sync += frame_state.eq(Mux(closes, FrameState.FINISHING, FrameState.RECEIVING))
        with m.Else():
            m.d.sync += frame_state.eq(Mux(finished, FrameState.IDLE, FrameState.FINISHING))

        # `ready` is a register, so it must foresee the next state. Both outcomes of the handshake
        # are worked out first, which makes this, the core's deepest logic, one level shallower.
        ready_if_taken = Signal()
        ready_otherwise = Signal()
        in_frame = Mux(receiving, ~first, starts)
        stays_idle = ~receiving & ~starts
        replays_more = replay & ~(held_last & last_line)
        waits = idle & ~replay
        m.d.comb += [
            ready_if_taken.eq((in_frame & ~(last & last_line)) | (stays_idle & frame.settled)),
            ready_otherwise.eq(receiving | replays_more | (waits & ~held & frame.settled)),
        ]
        m.d.sync += source.ready.eq(self.room & Mux(take, ready_if_taken, ready_otherwise))

        # The counter runs a cycle behind the port, and makes up for it by looking further ahead.
        line_ended = Signal(reset_less=True)
        counts = (take & last & (receiving | starts)) | (replay & held_last)
        _, second, third = _count(m, "line", frame.height, frame.small_height, line_ended, idle)
        next_is_last = Mux(line_ended, third, second)
        this_is_last = Mux(idle, frame.small_height[0], last_line)
        m.d.sync += [line_ended.eq(counts), last_line.eq(Mux(counts, next_is_last, this_is_last))]

        m.d.comb += [frame.between_frames.eq(idle), beat.arrives.eq(opens | (take & receiving))]
        m.d.sync += [
            replay.eq(self.room & waits & frame.settled & held & frame.size_is_legal),
            held.eq(cuts | (held & ~replay & frame.size_is_legal)),
            beat.ends_line.eq(line_ends | cuts),
            beat.ends_frame.eq(closes),
            beat.cuts_frame.eq(cuts),
            beat.stray.eq(take & Mux(first, ~(idle & frame.size_is_legal), idle)),
        ]
        with m.If(take):
            m.d.sync += [beat.pixel.eq(source.payload.data), held_last.eq(last)]

    def _enforce_lines(self, m: Module, beat: "_Beat", finished: Signal) -> None:
        """Hold each line to the width, then generate the padding."""
        frame = self.frame
        line_state = Signal(LineState, init=LineState.PASSING)
        dropping, padding = line_state.as_value()
        # `step` is high for each pixel that was admitted, and for each pixel of padding.
        step = Signal()
        line_end = Signal()
        restart = Signal()
        last_column, _ = _count(m, "column", frame.width, frame.small_width, step, restart)
        m.d.comb += [
            line_end.eq(last_column | beat.ends_line),
            restart.eq((step & line_end) | frame.between_frames),
        ]

        if self._padding_lines:
            in_last_line = in_last_of(
                m, "padding_line", self._padding_lines, padding, step & last_column
            )
            m.d.comb += finished.eq(step & padding & last_column & in_last_line)
        else:
            m.d.comb += finished.eq(step & beat.ends_frame)

        next_line_state = Signal(LineState)
        m.d.sync += line_state.eq(next_line_state)
        after_frame = LineState.PADDING if self._padding_lines else LineState.PASSING
        with m.If(padding):
            m.d.comb += next_line_state.eq(Mux(finished, LineState.PASSING, LineState.PADDING))
        with m.Elif(~step):
            m.d.comb += next_line_state.eq(Mux(dropping, LineState.DROPPING, LineState.PASSING))
        with m.Elif(beat.ends_frame):
            m.d.comb += next_line_state.eq(after_frame)
        with m.Elif((dropping | last_column) & ~beat.ends_line):  # The line is too long.
            m.d.comb += next_line_state.eq(LineState.DROPPING)
        with m.Else():
            m.d.comb += next_line_state.eq(LineState.PASSING)

        mid_line = Signal()
        in_first_line = Signal(init=1)
        with m.If(step):
            m.d.sync += [
                mid_line.eq(~line_end & ~dropping),
                in_first_line.eq((in_first_line & ~line_end) | finished),
            ]

        _, will_pad = next_line_state.as_value()
        # A frame that is cut between two lines has no line to close.
        surplus = dropping | (beat.cuts_frame & ~mid_line)
        misplaced = step & ~padding & (dropping | (beat.ends_line != last_column))
        pixel = Signal(len(beat.pixel), reset_less=True)
        marks = Signal(Marks, reset_less=True)
        m.d.sync += [
            step.eq(beat.arrives | (will_pad & self.room)),
            self.o.valid.eq(step & ~surplus),
            self.error.eq(beat.stray | misplaced),
            pixel.eq(beat.pixel),
            marks.line_end.eq(line_end),
            marks.first_line.eq(in_first_line),
            marks.padding.eq(padding),
            marks.frame_end.eq(finished),
        ]
        m.d.comb += [self.o.data.eq(pixel), self.o.marks.eq(marks)]


class _Beat:
    """What the frame machine hands to the line machine. `arrives` is a cycle ahead of the rest."""

    def __init__(self, bits: int) -> None:
        self.arrives = Signal()
        self.pixel = Signal(bits, name="taken", reset_less=True)
        self.ends_line = Signal(reset_less=True)
        self.ends_frame = Signal(reset_less=True)
        #: It is the next frame's first pixel, and stands in for this frame's last.
        self.cuts_frame = Signal(reset_less=True)
        #: It was dropped, or came where no first pixel should.
        self.stray = Signal()


def _count(
    m: Module, name: str, length: Value, small: Value, step: Value, restart: Value
) -> list[Value]:
    """Count steps. Item n of the result says that the position n further on is the last.

    Bit n of `small` says that `length` is n + 1. The result has an item for each such bit.
    """
    ahead = len(small)
    count = Signal(max(len(length), 3), name=f"{name}_count", init=ahead + 1, reset_less=True)
    # The comparison takes two steps: a few bits at a time, and then all of those together.
    groups = [slice(low, low + _COMPARED_BITS) for low in range(0, len(count), _COMPARED_BITS)]
    matches = Signal(len(groups), name=f"{name}_matches", reset_less=True)
    is_last = Signal(ahead - 1, name=f"{name}_is_last", reset_less=True)
    with m.If(restart):
        m.d.sync += [
            count.eq(count.init),
            matches.eq(small[-1].replicate(len(groups))),
            is_last.eq(small),
        ]
    with m.Elif(step):
        m.d.sync += [
            count.eq(count + 1),
            matches.eq(Cat(count[group] == length[group] for group in groups)),
            is_last.eq(Cat(is_last[1:], matches.all())),
        ]
    return [*is_last, matches.all()]
