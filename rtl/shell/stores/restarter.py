"""Tells frame stores when a frame is over, and whether the next one may build on it."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class Restarter(wiring.Component):
    """Lets a frame start only once the one before has left the core, so one is in it at a time.

    Args:
        size_bits: The width of `size`.

    Ports:
        beat: High for each beat that leaves the framer.
        size: All that describes the size of the frame in progress.
        fault: High on a cycle that makes the frame in progress unfit to build on, or the last one.
        between_frames, drained: From the framer and from the credits.
        room: While it is low, no frame may start.
        frame_over: High for one cycle once all of a frame has left the core.
        restart: From a cycle after a frame's first beat: what is stored does not belong to it.
    """

    def __init__(self, size_bits: int) -> None:
        inputs = dict.fromkeys(("beat", "fault", "between_frames", "drained"), In(1))
        outputs = dict.fromkeys(("room", "frame_over", "restart"), Out(1))
        super().__init__({"size": In(size_bits), **inputs, **outputs})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        in_frame = Signal()
        has_ended = self.between_frames & (in_frame | self.beat)
        m.d.sync += [
            in_frame.eq(self.beat | (in_frame & ~self.frame_over)),
            self.frame_over.eq(has_ended & self.drained & ~self.frame_over),
            self.room.eq(~has_ended),
        ]

        is_spoilt = Signal(init=1)
        stored_size = Signal(len(self.size))
        is_resized = Signal()
        m.d.sync += is_resized.eq(self.size != stored_size)
        with m.If(self.beat & ~in_frame):
            m.d.sync += [
                self.restart.eq(is_spoilt | is_resized),
                is_spoilt.eq(self.fault),
                stored_size.eq(self.size),
            ]
        with m.Else():
            m.d.sync += is_spoilt.eq(is_spoilt | self.fault)
        return m
