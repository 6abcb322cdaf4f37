"""An exported core as a LiteX module, with a CSR for each register and two stream endpoints.

    unspeckle generate sigma-median:speckle=4 --stream packet -o core --name despeckle

Between LiteX's DMAs, on two Wishbone masters of the SoC:

    soc.reader = WishboneDMAReader(read_bus, endianness="big", with_csr=True)
    soc.writer = WishboneDMAWriter(write_bus, endianness="big", with_csr=True)
    soc.despeckle = Despeckle(platform, "core/despeckle.v", data_width=read_bus.data_width)
    soc.comb += soc.reader.source.connect(soc.despeckle.sink)
    soc.comb += soc.despeckle.source.connect(soc.writer.sink)

A DMA moves a whole bus word in a beat, so `data_width` puts a `stream.Converter` on each side.
That wiring is for a little-endian CPU, such as RISC-V: "big" tells a DMA to leave a word's bytes
as they are, where its default would reverse each four pixels.

A frame is one packet: `last` marks its end, as LiteX's DMAs have it. Make it a whole number of
bus words, and enable the writer first, since it discards what comes before.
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

    With a `data_width`, the endpoints carry words of so many bits, the first beat lowest. A beat
    then takes a power of two of bytes, as 4 for a pixel of 24 bits. Without, they carry beats.

    Attributes:
        sink, source: In and out, in `data`.
        width, height, bypass, and so on: A CSR for each of the export's registers.
        table_address, table_data: A write to the second goes to the word address in the first.
        errors: The pulses of `frame_error` since reset.
    """

    def __init__(self, platform: Any, verilog: str, data_width: int | None = None) -> None:
        manifest = Manifest.of(Path(verilog).read_text())
        if (manifest.adapters.stream, manifest.control) != ("packet", "port"):
            raise ValueError(f"generate {verilog} with --stream packet and --control port")
        platform.add_source(verilog)
        widths = {name: bits for name, _, bits, _ in manifest.ports}
        bits_in, bits_out = (widths[f"{side}_axis_video_tdata"] for side in "sm")
        sink, source = (stream.Endpoint([("data", bits)]) for bits in (bits_in, bits_out))
        self.sink, self.source = sink, source
        if data_width:
            self.unpacker = stream.Converter(data_width, 1 << (bits_in - 1).bit_length())
            self.packer = stream.Converter(1 << (bits_out - 1).bit_length(), data_width)
            self.comb += [self.unpacker.source.connect(sink), source.connect(self.packer.sink)]
            self.sink, self.source = self.unpacker.sink, self.packer.source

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
            i_s_axis_video_tdata=sink.data,
            i_s_axis_video_tvalid=sink.valid,
            o_s_axis_video_tready=sink.ready,
            i_s_axis_video_tlast=sink.last,
            o_m_axis_video_tdata=source.data,
            o_m_axis_video_tvalid=source.valid,
            i_m_axis_video_tready=source.ready,
            o_m_axis_video_tlast=source.last,
            i_cfg_addr=address,
            i_cfg_data=data,
            i_cfg_write=write,
            o_frame_error=error,
        )
