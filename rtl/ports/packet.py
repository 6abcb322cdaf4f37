"""AXI4-Stream packets, as a plain DMA sends them: a frame to each, and no other marks."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.counters import count_steps
from ..stream.pixels import pixel_stream
from ..stream.settings import framing
from .video import axi_video


class PacketInput(wiring.Component):
    """Cuts packets into lines, with no latency.

    A short packet is made up to a whole frame with zeros, while `tready` is low. The surplus of a
    long one goes on unmarked, for the framer to drop.

    Args:
        bits: The width of a beat.
        max_beats: The longest line.

    Ports:
        axis: The bus.
        o: The pixel stream.
        framing: What the core's framer is doing.
        error: High for one cycle for each beat that it makes up.
        short_frame: High for one cycle for each short packet.
    """

    def __init__(self, bits: int, max_beats: int) -> None:
        super().__init__(
            {
                "axis": In(axi_video(bits, has_tuser=False)),
                "o": Out(pixel_stream(bits)),
                "framing": In(framing(max_beats)),
                "error": Out(1),
                "short_frame": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, axis, sink, frame = Module(), self.axis, self.o, self.framing
        between_packets = Signal(init=1)
        with m.If(axis.tvalid & axis.tready):
            m.d.sync += between_packets.eq(axis.tlast)

        filling = Signal()
        take = Signal()
        restart = Signal()
        line_end, _ = count_steps(m, "column", frame.width, frame.small_width, take, restart)
        m.d.comb += [
            filling.eq(between_packets & frame.receiving),
            take.eq(sink.valid & sink.ready),
            restart.eq(Mux(take & (between_packets | frame.receiving), line_end, ~frame.receiving)),
            axis.tready.eq(sink.ready & ~filling),
            sink.valid.eq(axis.tvalid | filling),
            sink.payload.data.eq(Mux(filling, 0, axis.tdata)),
            sink.payload.first.eq(between_packets & ~frame.receiving),
            sink.payload.last.eq(line_end),
        ]

        was_filling = Signal()
        m.d.sync += [
            was_filling.eq(filling),
            self.short_frame.eq(filling & ~was_filling),
            self.error.eq(filling & sink.ready),
        ]
        # As late as the framer's errors, so that it counts against its own frame.
        m.d.sync += frame.fault.eq(self.error)
        return m
