"""Restarts an average on the right frame, when several frames are in the core at once."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class FrameJudge(wiring.Component):
    """Says of each frame, as it leaves the framer, whether it may build on the one before.

    Args:
        size_bits: The width of `size`.

    Ports:
        beat, frame_end: The framer's `valid`, and its mark.
        size, fault: As for the `Restarter`.
        opens: High on a frame's first beat.
        is_spoilt: With it: the frame must start afresh.
        resized: High from a cycle after `size` has changed, for 2 cycles.
    """

    def __init__(self, size_bits: int) -> None:
        inputs = dict.fromkeys(("beat", "frame_end", "fault"), In(1))
        outputs = {"opens": Out(1), "is_spoilt": Out(1, init=1), "resized": Out(1)}
        super().__init__({"size": In(size_bits), **inputs, **outputs})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        in_frame = Signal()
        with m.If(self.beat):
            m.d.sync += in_frame.eq(~self.frame_end)
        m.d.comb += self.opens.eq(self.beat & ~in_frame)

        known_size = Signal(len(self.size))
        with m.If(self.resized):
            m.d.sync += known_size.eq(self.size)
        m.d.sync += [
            self.resized.eq(self.size != known_size),
            self.is_spoilt.eq(self.fault | self.resized | (self.is_spoilt & ~self.opens)),
        ]
        return m


class RestartCountdown(wiring.Component):
    """Carries the judge's word on a frame to a stage, which meets that frame later.

    Frames may be a beat long, so there is no room for a flag for each. It counts them instead, and
    restarts every frame that reaches the stage until the spoilt one has. Only a frame that lies
    whole in the stages before this one can so be restarted early.

    Args:
        most_frames: How many can be on their way to the stage.

    Ports:
        opens, is_spoilt: From the `FrameJudge`.
        fetch, frame_end: From the stage.
        is_empty: No frame is on its way.
        restart: For the store.
    """

    def __init__(self, most_frames: int) -> None:
        self._counts = range(most_frames + 1)
        inputs = dict.fromkeys(("opens", "is_spoilt", "fetch", "frame_end", "is_empty"), In(1))
        super().__init__(inputs | {"restart": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        in_frame = Signal()
        arrives = Signal()
        m.d.comb += arrives.eq(self.fetch & ~in_frame)
        m.d.sync += in_frame.eq((in_frame | self.fetch) & ~self.frame_end)

        on_their_way = Signal(self._counts)
        now_on_their_way = Signal(self._counts)
        m.d.comb += now_on_their_way.eq(on_their_way + self.opens - arrives)
        # Lines that slipped in the line memories may have lost a frame's end.
        m.d.sync += on_their_way.eq(Mux(self.is_empty, 0, now_on_their_way))

        to_restart = Signal(self._counts)
        spoils = self.opens & self.is_spoilt
        with m.If(spoils):
            m.d.sync += to_restart.eq(now_on_their_way)
        with m.Elif(self.is_empty):
            m.d.sync += to_restart.eq(0)
        with m.Elif(arrives & to_restart.any()):
            m.d.sync += to_restart.eq(to_restart - 1)
        with m.If(arrives):
            m.d.sync += self.restart.eq(spoils | to_restart.any())
        return m
