"""A capture that is held on the chip, and played again and again."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....golden.frames import Array, SampleFormat, Size, packed_samples
from ....rtl.blocks.families import primitives_of
from ....rtl.blocks.paged_ram import PagedRam
from ....rtl.blocks.pipeline import Pipeline, Timed
from ....rtl.design.registers import HEIGHT_ADDRESS, WIDTH_ADDRESS
from ....rtl.design.timing import Timing
from ....rtl.shell.output_fifo import CreditCounter, OutputFifo, fifo_depth
from ....rtl.stream.pixels import pixel_stream
from ....rtl.stream.raster import RasterStream, connect_raster
from ....rtl.stream.settings import write_port
from ....rtl.window.timed_raster import TimedRaster


class Replay(wiring.Component):
    """`capture` is a frame in stream order. Another of no more samples can take its place.

    Ports:
        i: The samples of a new capture. They are never refused.
        write: The core's settings port, which is watched for the frame's size.
        start: Play the frame once.
        is_idle: All of it has been taken.
        o: The frame.
    """

    def __init__(self, capture: Array, format: SampleFormat, family: str) -> None:
        self._capture, self._format, self._family = capture, format, family
        stream = pixel_stream(format.packed.bits)
        super().__init__(
            {
                "i": In(stream),
                "write": In(write_port()),
                "start": In(1),
                "is_idle": Out(1),
                "o": Out(stream),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, stream = Module(), RasterStream(self._format.packed)
        words = packed_samples(self._capture, self._format).ravel().tolist()
        places, samples = stream.create(path=("place",)), stream.create(path=("sample",))
        address, room, is_playing = Signal(range(len(words) + 1)), Signal(), Signal()
        with Pipeline(m, primitives_of(self._family)) as pipe:
            ram = PagedRam(pipe, "capture", stream.format.bits, len(words), words)
            self._replace(pipe, ram, len(address))
            word = ram.read(pipe, Timed(address, "address", 0))
            cycles = TimedRaster.of(places).carrying([word]).drive(pipe, samples)

        depth = fifo_depth(cycles + OutputFifo.latency.cycles)
        m.submodules.output = fifo = OutputFifo(stream, depth, self._family)
        m.submodules.credits = credits = CreditCounter(stream, depth, Timing(0, cycles))
        connect_raster(m, places, credits.entering)
        connect_raster(m, samples, fifo.i)
        wiring.connect(m, fifo.o, wiring.flipped(self.o))

        width, height = self._size(m)
        column, line = Signal.like(width, init=1), Signal.like(height, init=1)
        m.d.comb += [
            credits.delivered.eq(fifo.o.valid & fifo.o.ready),
            room.eq(credits.room),
            places.valid.eq(is_playing & room),
            # The size may shrink at any time.
            places.marks.line_end.eq(column >= width),
            places.marks.first_line.eq(line == 1),
            self.is_idle.eq(~is_playing & credits.drained),
        ]
        with m.If(self.start):
            m.d.sync += [is_playing.eq(1), address.eq(0), column.eq(1), line.eq(1)]
        with m.Elif(places.valid):
            m.d.sync += [address.eq(address + 1), column.eq(column + 1)]
            with m.If(places.marks.line_end):
                m.d.sync += [column.eq(1), line.eq(line + 1), is_playing.eq(line < height)]
        return m

    def _size(self, m: Module) -> list[Signal]:
        sides = []
        for address, side in zip(
            (WIDTH_ADDRESS, HEIGHT_ADDRESS), Size.of(self._capture), strict=True
        ):
            sides.append(Signal(16, init=side, name=f"side{address}"))
            with m.If(self.write.en & (self.write.addr == address)):
                m.d.sync += sides[-1].eq(self.write.data)
        return sides

    def _replace(self, pipe: Pipeline, ram: PagedRam, address_bits: int) -> None:
        source, address = self.i, Signal(address_bits, name="upload_address")
        pipe.m.d.comb += source.ready.eq(1)
        with pipe.m.If(source.valid):
            pipe.m.d.sync += address.eq(Mux(source.payload.first, 0, address + 1))
        valid = Timed(source.valid, "uploads", 0, control=True)
        ram.write(
            Timed(address, "upload_address", 1), Timed(source.payload.data, "upload", 0), valid
        )
