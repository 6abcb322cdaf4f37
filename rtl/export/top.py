"""A core with its port adapters: the design that is exported."""

from typing import Any

from amaranth import ClockDomain, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.adders import at_most
from ..core import Core
from ..design.adapters import PACKET, PLAIN, SYNC, VIDEO, Adapters
from ..design.controls import AXI_LITE, AXI_LITE_PREFIX, PORT, exported_ports
from ..design.registers import HEIGHT_ADDRESS
from ..design.status import FAULTS, core_status, identity
from ..design.timing import Timing
from ..ports.axi_lite import AxiLiteSlave
from ..ports.packet import PacketInput
from ..ports.status import StatusCounters
from ..ports.sync_input import INPUT_CYCLES, SyncInput
from ..ports.sync_output import OUTPUT_CYCLES, SyncOutput
from ..ports.video import VideoInput, VideoOutput

#: The core's name within the top. Its parts are named without it in the Verilog.
CORE = "core"
#: The adapters' names, which head their sections of the Verilog.
ADAPTERS = ("axi", "status", "packet_in", "sync_in", "sync_out")


class Top(wiring.Component):
    """`core` behind the ports that `exported_ports` lists.

    Attributes:
        timing: The core's, with the adapters' latency.
    """

    def __init__(self, core: Core, control: str, adapters: Adapters = PLAIN) -> None:
        self._core, self._control, self._adapters = core, control, adapters
        self._bits, self._bits_out = len(core.i.payload.data), len(core.o.payload.data)
        self._max_beats = core.timing.beats(core.registers.max_width)
        added = (INPUT_CYCLES + OUTPUT_CYCLES) * (adapters.stream == SYNC)
        self.timing = core.timing + Timing(0, added)
        ports = exported_ports(core.samples, control, core.timing.lanes, adapters)
        super().__init__(
            {
                name: (In if direction == "input" else Out)(bits)
                for name, direction, bits, _ in ports
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.domains.sync = domain = ClockDomain()
        domain.rst.name = "reset"
        m.d.comb += [domain.clk.eq(self.aclk), domain.rst.eq(~self.aresetn)]
        if self._core.samples.has_display:
            m.domains.display = domain = ClockDomain()
            domain.rst.name = "display_reset"
            m.d.comb += [domain.clk.eq(self.m_axis_aclk), domain.rst.eq(~self.m_axis_aresetn)]

        m.submodules[CORE] = core = self._core
        self._faults = {name: getattr(core.faults, name) for name in FAULTS}
        self._own_write: Any = None
        {VIDEO: self._video, PACKET: self._packets, SYNC: self._sync}[self._adapters.stream](m)

        if core.samples.stored_bits:
            self._store(m)
        if self._control == PORT:
            self._drive_settings(m, self.cfg_addr, self.cfg_data, self.cfg_write)
        elif self._control == AXI_LITE:
            self._axi_lite(m)
        return m

    def _video(self, m: Module) -> None:
        m.submodules.video_in = video_in = VideoInput(self._bits)
        self._between_buses(m, video_in, VideoOutput(self._bits_out))
        m.d.comb += self.frame_error.eq(self._core.frame_error)

    def _packets(self, m: Module) -> None:
        m.submodules.packet_in = packet_in = PacketInput(self._bits, self._max_beats)
        self._between_buses(m, packet_in, VideoOutput(self._bits_out, has_tuser=False))
        wiring.connect(m, self._core.framing, packet_in.framing)
        m.d.sync += self.frame_error.eq(self._core.frame_error | packet_in.error)
        self._faults["short_frames"] = packet_in.short_frame

    def _between_buses(self, m: Module, source: Any, sink: VideoOutput) -> None:
        m.submodules.video_out = sink
        wiring.connect(m, source.o, self._core.i)
        wiring.connect(m, self._core.o, sink.i)
        self._bring_out(m, source.axis, "s_axis_video_")
        self._bring_out(m, sink.axis, "m_axis_video_")

    def _sync(self, m: Module) -> None:
        core, size = self._core, self._core.registers.size
        source = SyncInput(self._bits, size, core.timing.lanes, self._max_beats)
        sink = SyncOutput(self._bits, self.timing)
        m.submodules.sync_in, m.submodules.sync_out = source, sink
        wiring.connect(m, source.o, core.i)
        wiring.connect(m, core.framing, source.framing)
        wiring.connect(m, core.o, sink.i)
        self._bring_out(m, source.pins, "in_")
        self._bring_out(m, sink.pins, "out_")
        m.d.comb += [
            source.core_error.eq(core.frame_error),
            sink.hsync.eq(self.in_hsync),
            sink.vsync.eq(self.in_vsync),
            sink.period.eq(source.period),
        ]
        too_soon = source.lost_frame | sink.overrun
        m.d.sync += [
            self.blanking_error.eq(too_soon),
            self.frame_error.eq(core.frame_error | source.short_frame | too_soon),
        ]
        self._faults |= {"short_frames": source.short_frame, "lost_frames": self.blanking_error}
        self._own_write = source

    def _store(self, m: Module) -> None:
        written, read = self._core.store.written, self._core.store.read
        m.submodules.store_out = sink = VideoOutput(len(written.payload.data))
        wiring.connect(m, written, sink.i)
        self._bring_out(m, sink.axis, "m_axis_store_")
        m.d.comb += [
            read.payload.eq(self.s_axis_store_tdata),
            read.valid.eq(self.s_axis_store_tvalid),
            self.s_axis_store_tready.eq(read.ready),
        ]

    def _axi_lite(self, m: Module) -> None:
        core = self._core
        m.submodules.axi = slave = AxiLiteSlave(core.registers, core_status(self._adapters))
        m.submodules.status = counters = StatusCounters()
        self._bring_out(m, slave.bus, AXI_LITE_PREFIX)
        self._drive_settings(m, slave.write.addr, slave.write.data, slave.write.en)
        wiring.connect(m, slave.clear, counters.clear)
        m.d.comb += counters.frame_done.eq(core.frame_done)
        m.d.comb += [getattr(counters.faults, name).eq(each) for name, each in self._faults.items()]
        wiring.connect(m, counters.shown, slave.faults)

        words = {"identity": identity(), "frames_done": counters.frames_done}
        words |= {
            each.word.name: getattr(core.status, each.word.name) for each in core.registers.status
        }
        words["meter"] = core.reading
        m.d.comb += [getattr(slave.status, n).eq(words[n]) for n in slave.status.signature.members]

    def _drive_settings(self, m: Module, address: Any, data: Any, write: Any) -> None:
        core = self._core
        if own := self._own_write:
            # An adapter's writes can wait, and the user's cannot.
            m.d.comb += own.may_write.eq(~write)
            m.d.sync += own.size_written.eq(write & at_most(address, HEIGHT_ADDRESS))
            address, data = Mux(write, address, own.write.addr), Mux(write, data, own.write.data)
            write |= own.write.en
        m.d.comb += [core.cfg_addr.eq(address), core.cfg_data.eq(data), core.cfg_write.eq(write)]

    def _bring_out(self, m: Module, bus: Any, prefix: str) -> None:
        """Connect each signal of an adapter's bus to the port of its name with `prefix`."""
        for name, member in bus.signature.members.items():
            inner, outer = getattr(bus, name), getattr(self, prefix + name)
            m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)
