"""AXI4-Stream video, as in AMD's UG934, at both ends of a core."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..design.controls import tdata_bits
from ..stream.pixels import pixel_stream


def axi_video(bits: int, *, has_tuser: bool = True) -> wiring.Signature:
    """A source of `bits`-bit samples. `tuser` marks a frame's first, and `tlast` a line's last."""
    flags = {name: Out(1) for name in ("tvalid", "tuser", "tlast") if has_tuser or name != "tuser"}
    return wiring.Signature({"tdata": Out(tdata_bits(bits)), **flags, "tready": In(1)})


class VideoInput(wiring.Component):
    """From AXI4-Stream video to a core's pixel stream. It is only wires, with no latency.

    Ports:
        axis: The bus. The bits that pad `tdata` to whole bytes are ignored.
        o: The pixel stream.
    """

    def __init__(self, bits: int) -> None:
        super().__init__({"axis": In(axi_video(bits)), "o": Out(pixel_stream(bits))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.d.comb += [
            self.o.payload.data.eq(self.axis.tdata),
            self.o.payload.first.eq(self.axis.tuser),
            self.o.payload.last.eq(self.axis.tlast),
            self.o.valid.eq(self.axis.tvalid),
            self.axis.tready.eq(self.o.ready),
        ]
        return m


class VideoOutput(wiring.Component):
    """From a core's pixel stream to AXI4-Stream video. It is only wires, with no latency.

    Ports:
        i: The pixel stream.
        axis: The bus. `tdata` is padded to whole bytes with zeros. Packets have no `tuser`.
    """

    def __init__(self, bits: int, *, has_tuser: bool = True) -> None:
        self._has_tuser = has_tuser
        axis = axi_video(bits, has_tuser=has_tuser)
        super().__init__({"i": In(pixel_stream(bits)), "axis": Out(axis)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.d.comb += [
            self.axis.tdata.eq(self.i.payload.data),
            self.axis.tlast.eq(self.i.payload.last),
            self.axis.tvalid.eq(self.i.valid),
            self.i.ready.eq(self.axis.tready),
        ]
        if self._has_tuser:
            m.d.comb += self.axis.tuser.eq(self.i.payload.first)
        return m
