"""An exported core as a component, so that a board gets the very Verilog that was checked."""

from typing import Any

from amaranth import ClockSignal, Instance, Module, ResetSignal, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from ...rtl.core import core_ports
from ...rtl.design.controls import tdata_bits
from ...rtl.design.frame_store import has_display
from ...rtl.export.manifest import Manifest
from ..protocol import link_bits


class ExportedCore(wiring.Component):
    """The ports of `Core`, and `restart`, which resets it. Both streams have `link_bits`.

    If its output has a clock of its own, that is the domain "display".
    """

    def __init__(self, manifest: Manifest) -> None:
        self.manifest, bits = manifest, link_bits(manifest.design.filter)
        super().__init__({**core_ports(bits, bits), "restart": In(1)})

    def elaborate(self, platform: Any) -> Module:
        m, filter = Module(), self.manifest.design.filter
        data_in = Signal(tdata_bits(filter.input_format.packed.bits))
        data_out = Signal(tdata_bits(filter.output_format.bits))
        running = Signal(reset_less=True)
        m.d.comb += [data_in.eq(self.i.payload.data), self.o.payload.data.eq(data_out)]
        m.d.sync += running.eq(~ResetSignal() & ~self.restart)
        display = {}
        if has_display(filter):
            display = {
                "i_m_axis_aclk": ClockSignal("display"),
                "i_m_axis_aresetn": ~ResetSignal("display"),
            }
        m.submodules.exported = Instance(
            self.manifest.name,
            i_aclk=ClockSignal(),
            i_aresetn=running,
            i_s_axis_video_tdata=data_in,
            i_s_axis_video_tvalid=self.i.valid,
            o_s_axis_video_tready=self.i.ready,
            i_s_axis_video_tuser=self.i.payload.first,
            i_s_axis_video_tlast=self.i.payload.last,
            o_m_axis_video_tdata=data_out,
            o_m_axis_video_tvalid=self.o.valid,
            i_m_axis_video_tready=self.o.ready,
            o_m_axis_video_tuser=self.o.payload.first,
            o_m_axis_video_tlast=self.o.payload.last,
            i_cfg_addr=self.cfg_addr,
            i_cfg_data=self.cfg_data,
            i_cfg_write=self.cfg_write,
            o_frame_error=self.frame_error,
            **display,
        )
        return m
