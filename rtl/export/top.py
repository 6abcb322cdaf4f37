"""A core with its port adapters: the design that is exported."""

from typing import Any

from amaranth import ClockDomain, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..core import Core
from ..interface.controls import AXI_LITE, AXI_LITE_PREFIX, PORT, exported_ports
from ..ports.axi_lite import AxiLiteSlave
from ..ports.video import VideoInput, VideoOutput

#: The core's name within the top. Its parts are named without it in the Verilog.
CORE = "core"


class Top(wiring.Component):
    """`core` behind the ports that `exported_ports` lists for `control`, with the same timing."""

    def __init__(self, core: Core, control: str) -> None:
        self._core, self._control = core, control
        self._bits, lanes = len(core.i.payload.data), core.timing.lanes
        super().__init__(
            {
                name: (In if direction == "input" else Out)(bits)
                for name, direction, bits, _ in exported_ports(self._bits // lanes, control, lanes)
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.domains.sync = domain = ClockDomain()
        domain.rst.name = "reset"
        m.d.comb += [domain.clk.eq(self.aclk), domain.rst.eq(~self.aresetn)]

        m.submodules[CORE] = core = self._core
        m.submodules.video_in = video_in = VideoInput(self._bits)
        m.submodules.video_out = video_out = VideoOutput(self._bits)
        wiring.connect(m, video_in.o, core.i)
        wiring.connect(m, core.o, video_out.i)
        self._bring_out(m, video_in.axis, "s_axis_video_")
        self._bring_out(m, video_out.axis, "m_axis_video_")
        m.d.comb += self.frame_error.eq(core.frame_error)

        if self._control == PORT:
            self._drive_settings(m, self.cfg_addr, self.cfg_data, self.cfg_write)
        elif self._control == AXI_LITE:
            m.submodules.axi = slave = AxiLiteSlave(core.registers)
            self._bring_out(m, slave.bus, AXI_LITE_PREFIX)
            self._drive_settings(m, slave.write.addr, slave.write.data, slave.write.en)
            if core.registers.status:
                wiring.connect(m, core.status, slave.status)
        return m

    def _drive_settings(self, m: Module, address: Any, data: Any, write: Any) -> None:
        core = self._core
        m.d.comb += [core.cfg_addr.eq(address), core.cfg_data.eq(data), core.cfg_write.eq(write)]

    def _bring_out(self, m: Module, bus: Any, prefix: str) -> None:
        """Connect each signal of an adapter's bus to the port of its name with `prefix`."""
        for name, member in bus.signature.members.items():
            inner, outer = getattr(bus, name), getattr(self, prefix + name)
            m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)
