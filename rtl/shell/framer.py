"""The way in: counts each frame, checks its marks, and appends the padding that flushes it."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

from ...golden.frames import Size
from ..blocks.counters import count_steps, in_last_of
from ..design.timing import Timing
from ..stream.pixels import pixel_stream
from ..stream.raster import RasterStream
from ..stream.settings import fault_pulses, frame_control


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

    Its latency is 2 cycles, at one beat per clock. After a frame, `i.ready` is low for the padding
    and 3 cycles more. On a gapless stream it stays high, and the padding is left to a `Padder`.

    Args:
        stream: The raster stream to make.
        largest: The largest frame that `frame` can ask for, in beats and lines.
        padding_lines: Lines to append to each frame, for later stages to flush theirs out.
        paced: Whether to heed `may_pad`.

    Ports:
        i: The pixel stream.
        o: The raster stream.
        frame: The frame's size, and the handshake with the register file.
        room: While it is low, neither pixels nor padding are started.
        flushed: On a gapless stream, all that has left `o` has had its padding.
        may_pad: While it is low, no padding is started.
        receiving: A frame has begun, and its last beat is yet to be taken.
        faults: High for one cycle for each fault of a kind that it can see.
        error: High for one cycle for each beat that did not fit the frame.
    """

    latency = Timing(lines=0, cycles=2)

    def __init__(
        self, stream: RasterStream, largest: Size, padding_lines: int, *, paced: bool = False
    ) -> None:
        self._paced = paced
        self._gapless, self._lanes = stream.gapless, stream.lanes
        self._padding_lines = 0 if stream.gapless else padding_lines
        super().__init__(
            {
                "i": In(pixel_stream(stream.format.bits * stream.lanes)),
                "o": Out(stream),
                "frame": In(frame_control(largest, stream.lanes)),
                "room": In(1),
                "flushed": In(1, init=1),
                "may_pad": In(1),
                "receiving": Out(1),
                "faults": Out(fault_pulses()),
                "error": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        # Two machines, a cycle apart, so that neither has deep logic.
        m, beat = Module(), _Beat(len(self.i.payload.data))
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

        after_frame = FrameState.IDLE if self._gapless else FrameState.FINISHING
        with m.If(idle):
            with m.If(opens):
                m.d.sync += frame_state.eq(Mux(closes, after_frame, FrameState.RECEIVING))
            with m.Else():
                m.d.sync += frame_state.eq(FrameState.IDLE)
        with m.Elif(receiving):
            m.d.sync += frame_state.eq(Mux(closes, after_frame, FrameState.RECEIVING))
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
        may_start_next = stays_idle | in_frame if self._gapless else stays_idle
        m.d.comb += [
            ready_if_taken.eq((in_frame & ~(last & last_line)) | (may_start_next & frame.settled)),
            ready_otherwise.eq(receiving | replays_more | (waits & ~held & frame.settled)),
        ]
        m.d.sync += source.ready.eq(self.room & Mux(take, ready_if_taken, ready_otherwise))

        # The counter runs a cycle behind the port, and makes up for it by looking further ahead.
        line_ended = Signal(reset_less=True)
        counts = (take & last & (receiving | starts)) | (replay & held_last)
        _, second, third = count_steps(
            m, "line", frame.height, frame.small_height, line_ended, idle
        )
        next_is_last = Mux(line_ended, third, second)
        if self._gapless:
            # The counter has no idle cycle in which to restart before the next frame.
            one_line, two_lines, _ = frame.small_height
            next_is_last = Mux(last_line, one_line, Mux(idle, two_lines, next_is_last))
        this_is_last = Mux(idle, frame.small_height[0], last_line)
        m.d.sync += [line_ended.eq(counts), last_line.eq(Mux(counts, next_is_last, this_is_last))]

        m.d.comb += [
            frame.between_frames.eq(self._at_rest(m, idle & ~opens) if self._gapless else idle),
            beat.arrives.eq(opens | (take & receiving)),
        ]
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

        # Beats that are dropped one after another are one fault.
        in_stray_run = Signal()
        with m.If(take):
            m.d.sync += in_stray_run.eq(idle & ~starts)
        m.d.comb += [self.receiving.eq(receiving), self.faults.short_frames.eq(beat.cuts_frame)]
        m.d.sync += [
            self.faults.stray_runs.eq(take & idle & ~first & ~in_stray_run),
            self.faults.illegal_sizes.eq(take & idle & first & ~frame.size_is_legal),
        ]

    def _at_rest(self, m: Module, stays_idle: Value) -> Value:
        """Whether no frame is coming in, or on its way to `o`, or being flushed."""
        was_idle = Signal(init=1)
        at_rest = Signal(init=1)
        m.d.sync += [
            was_idle.eq(stays_idle),
            at_rest.eq(stays_idle & was_idle & ~self.o.valid & self.flushed),
        ]
        return at_rest

    def _enforce_lines(self, m: Module, beat: "_Beat", finished: Signal) -> None:
        """Hold each line to the width, then generate the padding."""
        frame = self.frame
        line_state = Signal(LineState, init=LineState.PASSING)
        dropping, padding = line_state.as_value()
        # `step` is high for each pixel that was admitted, and for each pixel of padding.
        step = Signal()
        line_end = Signal()
        restart = Signal()
        last_column, _ = count_steps(m, "column", frame.width, frame.small_width, step, restart)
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
        counted = step & ~padding & ~dropping & ~beat.cuts_frame
        m.d.sync += [
            self.faults.short_lines.eq(counted & beat.ends_line & ~last_column),
            self.faults.long_lines.eq(counted & ~beat.ends_line & last_column),
        ]
        may_pad = self.room & self.may_pad if self._paced else self.room
        pixel = Signal(len(beat.pixel), reset_less=True)
        marks = Signal(self.o.marks.shape(), reset_less=True)
        if self._gapless:
            # No frame may lack its end, so a surplus beat that has it goes on as padding.
            padding, surplus = surplus, surplus & ~beat.ends_frame
        m.d.sync += [
            step.eq(beat.arrives | (will_pad & may_pad)),
            self.o.valid.eq(step & ~surplus),
            self.error.eq(beat.stray | misplaced),
            pixel.eq(beat.pixel),
            marks.line_end.eq(line_end),
            marks.first_line.eq(in_first_line),
            marks.padding.eq(padding),
            marks.frame_end.eq(finished),
        ]
        if self._lanes > 1:
            m.d.sync += marks.last_lane.eq(frame.last_lane)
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
