"""An exported core as a LiteX module, with a CSR for each register and two stream endpoints.

    unspeckle generate sigma-median:speckle=4 --stream packet -o core --name despeckle

    soc.despeckle = Despeckle(platform, "core/despeckle.v")
    soc.comb += reader.source.connect(soc.despeckle.sink, omit={"first"})
    soc.comb += soc.despeckle.source.connect(writer.sink)

A frame is one packet: `last` marks its end, as LiteX's DMAs have it.
"""

from pathlib import Path
from typing import Any

from litex.gen import LiteXModule
from litex.soc.interconnect import stream
from litex.soc.interconnect.csr import CSRStatus, CSRStorage
from migen import ClockSignal, If, Instance, ResetSignal, Signal

from unspeckle.rtl.export.manifest import Manifest


class Despeckle(LiteXModule):
    """`verilog` is an export with `--stream packet` and the plain settings port.

    Attributes:
        sink, source: Beats in and out, in `data`.
        width, height, bypass, and so on: A CSR for each of the export's registers.
        table_address, table_data: A write to the second goes to the word address in the first.
        errors: The pulses of `frame_error` since reset.
    """

    def __init__(self, platform: Any, verilog: str) -> None:
        manifest = Manifest.of(Path(verilog).read_text())
        if (manifest.adapters.stream, manifest.control) != ("packet", "port"):
            raise ValueError(f"generate {verilog} with --stream packet and --control port")
        platform.add_source(verilog)
        bits = next(bits for name, _, bits, _ in manifest.ports if name.endswith("tdata"))
        self.sink, self.source = (stream.Endpoint([("data", bits)]) for _ in range(2))

        # The CSR bus makes one write at a time, so all registers can share the settings port.
        address, data, write = Signal(16), Signal(32), Signal()
        self.sync += write.eq(0)
        for entry in manifest.registers:
            if not entry.is_table:
                csr = CSRStorage(entry.bits, entry.words[0], name=entry.name, description=entry.doc)
                setattr(self, entry.name, csr)
                self.sync += If(
                    csr.re, address.eq(entry.address), data.eq(csr.storage), write.eq(1)
                )
        self.table_address = CSRStorage(16, name="table_address")
        self.table_data = CSRStorage(32, name="table_data")
        self.sync += If(
            self.table_data.re,
            address.eq(self.table_address.storage),
            data.eq(self.table_data.storage),
            write.eq(1),
        )

        error = Signal()
        self.errors = CSRStatus(32, name="errors")
        self.sync += If(error, self.errors.status.eq(self.errors.status + 1))

        self.specials += Instance(
            manifest.name,
            i_aclk=ClockSignal(),
            i_aresetn=~ResetSignal(),
            i_s_axis_video_tdata=self.sink.data,
            i_s_axis_video_tvalid=self.sink.valid,
            o_s_axis_video_tready=self.sink.ready,
            i_s_axis_video_tlast=self.sink.last,
            o_m_axis_video_tdata=self.source.data,
            o_m_axis_video_tvalid=self.source.valid,
            i_m_axis_video_tready=self.source.ready,
            o_m_axis_video_tlast=self.source.last,
            i_cfg_addr=address,
            i_cfg_data=data,
            i_cfg_write=write,
            o_frame_error=error,
        )
