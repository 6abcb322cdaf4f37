"""Padding that gives way to the next frame, for a gapless core."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.frames import Size
from ..blocks.counters import count_steps, ends_block, in_last_of
from ..design.timing import Timing
from ..stream.raster import RasterStream


class Padder(wiring.Component):
    """Fills the idle cycles after a frame with padding, and marks the laps of the line memories.

    A frame's last lines are pushed out by whatever follows it, be that padding or the next frame.
    So the padding stops as soon as a frame begins, or else once `lines` whole laps of it have
    passed. Its latency is 1 cycle.

    Args:
        stream: A gapless raster stream.
        largest: The largest frame, in beats and lines.
        lines: The lines that the stages hold back.
        decimation: The beats of a line for each that reaches the line memories. Laps count the
            latter, and so does padding, which therefore comes only on every so many cycles.
        paced: Whether `room` keeps the laps in step with the lines, so that it watches for slips.

    Ports:
        i: Frames, with no marks for the laps.
        o: The same, with the padding and the laps.
        width, small_width, between_frames: As in `frame_control`.
        in_step: Every frame starts with a lap, as when it is slowed or its padding is paced.
        room: While it is low, no padding is started.
        flushed: Every frame so far has been pushed out of the line memories.
        slips: If paced, high for one cycle for each line that does not end with a lap.
        out_of_step: There has been such a line. Only a whole flush mends that.
    """

    latency = Timing(lines=0, cycles=1)

    def __init__(
        self,
        stream: RasterStream,
        largest: Size,
        lines: int,
        *,
        decimation: int = 1,
        paced: bool = False,
    ) -> None:
        self._lines, self._decimation, self._paced = lines, decimation, paced
        super().__init__(
            {
                "i": In(stream),
                "o": Out(stream),
                "width": In(largest.width.bit_length()),
                "small_width": In(2),
                "between_frames": In(1),
                "in_step": In(1),
                "room": In(1),
                "flushed": Out(1, init=1),
            }
            | (dict.fromkeys(("slips", "out_of_step"), Out(1)) if paced else {})
        )

    def elaborate(self, platform: Any) -> Module:
        m, given = Module(), self.i.valid
        flushing = Signal()
        pads = Signal()
        beat = Signal()
        m.d.comb += beat.eq(given | pads)

        restart = Signal()
        if self._decimation == 1:
            may_pad, step = self.room, beat
            lap_end, _ = count_steps(m, "lap", self.width, self.small_width, step, restart)
        else:
            may_pad = self.room & self._after_a_block(m, beat)
            is_kept = ends_block(m, "block", self._decimation, given, self.i.marks.line_end)
            step = pads | (given & is_kept)
            lap_end = self._in_last_block(m, step, restart)
        m.d.comb += [
            pads.eq(flushing & may_pad & ~given),
            restart.eq((step & lap_end) | self.between_frames),
        ]

        # This lap has had nothing but padding, so it counts towards the flush.
        only_padding = Signal(reset_less=True)
        with m.If(given):
            m.d.sync += only_padding.eq(lap_end & self.i.marks.frame_end)
        with m.Elif(pads & lap_end):
            m.d.sync += only_padding.eq(1)
        counting = only_padding & ~given
        in_last_lap = in_last_of(m, "padding_lap", self._lines, counting, pads & lap_end)
        finished = Signal()
        m.d.comb += finished.eq(pads & lap_end & only_padding & in_last_lap)

        in_first_lap = Signal(init=1)
        marks = Signal(self.o.marks.shape(), reset_less=True)
        pixels = Signal(self.o.data.shape(), reset_less=True)
        m.d.comb += [self.o.marks.eq(marks), self.o.data.eq(pixels)]
        m.d.sync += [
            flushing.eq(Mux(given, self.i.marks.frame_end, flushing & ~finished)),
            self.flushed.eq(finished | (self.flushed & ~given)),
            in_first_lap.eq(finished | (in_first_lap & ~(step & lap_end))),
            self.o.valid.eq(beat),
            pixels.eq(self.i.data),
            marks.eq(self.i.marks),
            marks.lap_end.eq(lap_end),
            marks.first_lap.eq(in_first_lap),
            marks.may_idle.eq(finished | self.in_step),
        ]
        with m.If(~given):
            m.d.sync += [marks.padding.eq(1), marks.line_end.eq(1), marks.frame_end.eq(1)]
        if self._paced:
            m.d.sync += [
                self.slips.eq(given & self.i.marks.line_end & ~lap_end),
                self.out_of_step.eq(self.slips | (self.out_of_step & ~self.between_frames)),
            ]
        return m

    def _after_a_block(self, m: Module, beat: Value) -> Value:
        """High once a block's time has passed since the last beat."""
        wait = Signal(range(-1, self._decimation - 1), init=-1)
        with m.If(beat):
            m.d.sync += wait.eq(self._decimation - 2)
        with m.Elif(~wait[-1]):
            m.d.sync += wait.eq(wait - 1)
        return wait[-1]

    def _in_last_block(self, m: Module, step: Value, restart: Value) -> Value:
        """Counts down a line by whole blocks, which spares a division of the width."""
        block = self._decimation
        beyond = Signal(range(-block - 1, 1 << len(self.width)), reset_less=True)
        with m.If(restart):
            m.d.sync += beyond.eq(self.width - (block + 1))
        with m.Elif(step):
            m.d.sync += beyond.eq(beyond - block)
        return beyond[-1]
