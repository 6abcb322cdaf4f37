"""A whole core: a filter's stages in a row, with the shell round them."""

from dataclasses import asdict, replace
from functools import partial, reduce
from operator import or_
from typing import Any

from amaranth import Const, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..golden.colour import GREY
from ..golden.filters.base import Filter
from ..golden.frames import Size
from .blocks.pipeline import Pipeline, Timed
from .design import Design
from .design.adapters import PLAIN, Adapters, meter_for
from .design.controls import AXI_LITE, Samples
from .design.registers import (
    ADDRESS_BITS,
    DATA_BITS,
    DEFAULT_MAX_WIDTH,
    stage_names,
)
from .design.rules import Use, refuse_conflicts
from .design.target import PORTABLE
from .design.timing import Timing
from .shell.colour_path import ColourPath
from .shell.converter.converter import Converter
from .shell.framer import Framer
from .shell.meter.meter import MeterComponent
from .shell.output_fifo import CreditCounter, OutputFifo, fifo_depth
from .shell.pacer import Pacer
from .shell.padder import Padder
from .shell.register_file import ConstantSettings, RegisterFile
from .shell.stages import Stages
from .shell.stores.frame_stores import Entrance, FrameStores, OverlappingFrameStores
from .shell.trimmer import Trimmer
from .stream.pixels import pixel_stream
from .stream.raster import RasterStream, connect_raster
from .stream.settings import fault_pulses, framing, status_ports
from .stream.store import store_streams


def core_ports(bits_in: int, bits_out: int) -> dict[str, Any]:
    """The members that every core has, for beats of so many bits."""
    return {
        "i": In(pixel_stream(bits_in)),
        "o": Out(pixel_stream(bits_out)),
        "cfg_addr": In(ADDRESS_BITS),
        "cfg_data": In(DATA_BITS),
        "cfg_write": In(1),
        "frame_error": Out(1),
    }


class Core(wiring.Component):
    """`filter` in hardware, at one beat of `lanes` pixels per clock.

    Each output pixel leaves `timing.latency(width)` cycles after its input pixel entered, unless
    either side stalls or the frame is narrower than `timing.least_width`. The last lines of a
    frame come out with no further input. With `scan-convert:output=display`, `o` is in a clock
    domain of its own, called "display".

    Args:
        filter: Its run-time parameters are the settings after reset.
        size: The frame size after reset.
        max_width: The longest line that it can hold.
        family: "portable", or "ecp5" or "ice40" to make better use of that family's hard blocks.
        settable: If false, the settings are constants and the cfg ports are ignored.
        lanes: Pixels per clock: 1, 2, 4 or 8.
        gapless: Keep `i.ready` high from one frame into the next, unless a setting was written.
        adapters: The pixel format, the meter, and the kind of stream that an export wraps it in.
        clock: The MHz that it need reach. It then has fewer flip-flops, and less latency.

    Attributes:
        timing: Its latency.
        registers: The map of its settings.
        samples: The formats on its streams.

    Ports:
        i, o: Pixel streams. The payload has `data`, `first` (of the frame) and `last` (of a line).
            The first lane is in the low bits of `data`. Lanes past the end of a line are ignored
            going in, and zero coming out.
        cfg_addr, cfg_data, cfg_write: One write per cycle to the map in `registers`.
        frame_error: High for one cycle after each input beat that does not fit the frame.
        status: The stages' status words, by their names in `registers.status`, if there are any.
        store: If it has an external frame store, the streams `written` to it and `read` from it.
        framing, faults, frame_done, reading: For an export's adapters and status words.
    """

    def __init__(
        self,
        filter: Filter,
        *,
        size: Size | None = None,
        max_width: int = DEFAULT_MAX_WIDTH,
        family: str = PORTABLE,
        settable: bool = True,
        lanes: int = 1,
        gapless: bool = False,
        adapters: Adapters = PLAIN,
        clock: float | None = None,
    ) -> None:
        # It has no control port of its own: the meter's `reading` is a plain output.
        options = {"lanes": lanes, "gapless": gapless, "clock": clock, **asdict(adapters)}
        design = Design(filter, None, size, max_width, family, AXI_LITE, **options)
        refuse_conflicts(design, Use(generated=True))
        self.registers = design.registers
        self._target = target = design.target
        filter = design.settled().filter
        self._filter, self._settable, self._adapters = filter, settable, adapters
        self.samples = Samples.of(filter)
        self._stream, self._stream_out = (
            RasterStream.within(target, format._replace(bits=format.bits * adapters.components))
            for format in (filter.input_format.packed, filter.output_format)
        )
        self._stages = Stages(filter, target)

        timing = Framer.latency + self._stages.latency
        self._colour = None
        if adapters.pixel != GREY:
            format = filter.input_format
            self._colour = ColourPath(format, adapters.pixel, target, timing, realigns=not gapless)
        stores = OverlappingFrameStores if gapless else FrameStores
        self._stores = stores(self._stages, self._stream, self._colour.lead if self._colour else 0)

        self._has_padder, self._has_trimmer = gapless and timing.lines > 0, gapless or lanes > 1
        others: list[Any] = [self._colour] if self._colour else []
        self._converter = filter.back_end and Converter(filter.back_end, target, adapters.last_mark)
        others += [self._converter or OutputFifo]
        others += [Padder] * self._has_padder + [Trimmer] * self._has_trimmer
        timing += Timing(0, 0, self._stores.shortest_line)
        timing = sum((part.latency for part in others), timing)
        timing = replace(timing, lanes=lanes, gapless=gapless, pause=self._stores.pause)
        drift = timing.lines * timing.lap_drift
        self.timing: Timing = replace(timing, spread=timing.spread + drift)

        words = [entry.word for entry in self.registers.status]
        stored_bits = self.samples.stored_bits * lanes
        super().__init__(
            core_ports(self._stream.format.bits * lanes, self._stream_out.format.bits * lanes)
            | ({"store": Out(store_streams(stored_bits))} if stored_bits else {})
            | ({"status": Out(status_ports(words))} if words else {})
            | {"framing": Out(framing(target.max_beats)), "faults": Out(fault_pulses())}
            | {"frame_done": Out(1), "reading": Out(DATA_BITS)}
        )

    def elaborate(self, platform: Any) -> Module:
        """Join the parts. Amaranth calls this."""
        m, timing, depth = Module(), self.timing, fifo_depth(self.timing.cycles)
        settings, paced = self._settings(), self._adapters.paces_padding
        framer = Framer(self._stream, settings.largest, timing.lines, paced=paced)
        # On a gapless stream every beat pushes out another, though that may be padding.
        held = replace(timing, lines=0) if timing.gapless else timing
        credits = CreditCounter(self._stream, depth, held, discards=timing.gapless)
        m.submodules.settings, m.submodules.framer = settings, framer
        m.submodules.credits = credits

        wiring.connect(m, wiring.flipped(self.i), framer.i)
        padder = self._padder(m, framer, settings) if self._has_padder else None
        entering = padder.o if padder else framer.o
        stream = self._filtered(m, entering, settings, credits)

        wiring.connect(m, settings.frame, framer.frame)
        connect_raster(m, entering, credits.entering)
        room, error, is_narrow, flush_first = credits.room, framer.error, Const(0), []
        if converter := self._converter:
            self._through_converter(m, converter, stream, settings, credits)
            room, error = room & converter.room, error | converter.overflow
        else:
            self._through_fifo(m, depth, stream, settings, credits)
        if timing.shortest_line > 1:
            m.submodules.pacer = pacer = Pacer(timing, settings.largest.width)
            m.d.comb += pacer.width.eq(settings.frame.width)
            flush_first.append(is_narrow := pacer.was_narrow)
            room &= pacer.go
        if padder and paced:
            error |= padder.slips
            flush_first.append(padder.out_of_step)
        if flush_first:
            m.d.comb += settings.slowed.eq(reduce(or_, flush_first))
        if self._stores:
            fault = error | self.framing.fault | (settings.registers.bypass & framer.o.valid)
            entrance = Entrance(
                framer.o, entering, settings.frame, fault, credits.drained, is_narrow
            )
            room &= self._stores.connect(m, entrance, getattr(self, "store", None))
        m.d.comb += [
            settings.write.addr.eq(self.cfg_addr),
            settings.write.data.eq(self.cfg_data),
            settings.write.en.eq(self.cfg_write),
            framer.room.eq(room),
            self.frame_error.eq(error),
            self.frame_done.eq(stream.valid & stream.marks.frame_end),
            self.framing.width.eq(settings.frame.width),
            self.framing.small_width.eq(settings.frame.small_width),
            self.framing.receiving.eq(framer.receiving),
            framer.may_pad.eq(self.framing.may_pad),
        ]
        wiring.connect(m, framer.faults, wiring.flipped(self.faults))
        return m

    def _through_fifo(
        self, m: Module, depth: int, stream: Any, settings: Any, credits: CreditCounter
    ) -> None:
        fifo = OutputFifo(self._stream_out, depth, self._target.family, self._adapters.last_mark)
        m.submodules.output = fifo
        connect_raster(m, stream, fifo.i)
        wiring.connect(m, fifo.o, wiring.flipped(self.o))
        m.d.comb += [
            credits.delivered.eq(fifo.o.valid & fifo.o.ready),
            settings.drained.eq(credits.drained),
        ]

    def _through_converter(
        self, m: Module, converter: Converter, stream: Any, settings: Any, credits: CreditCounter
    ) -> None:
        """Its store never refuses a sample, so the credits only tell when a frame is in."""
        m.submodules.scan_convert = converter
        connect_raster(m, stream, converter.i)
        wiring.connect(m, converter.o, wiring.flipped(self.o))
        for name in converter.registers.signature.members:
            word = getattr(settings.registers, f"{stage_names(self._filter)[-1]}_{name}")
            m.d.comb += getattr(converter.registers, name).eq(word)
        m.d.comb += [
            credits.delivered.eq(converter.stored),
            converter.drained.eq(credits.drained),
            converter.between_frames.eq(settings.frame.between_frames),
            settings.drained.eq(credits.drained & ~converter.needs_registers),
        ]

    def _settings(self) -> RegisterFile | ConstantSettings:
        lanes, overlaps = self.timing.lanes, self.timing.gapless
        if not self._settable:
            return ConstantSettings(self.registers, lanes, overlaps=overlaps)
        # A store must have had all of the old size's last frame.
        size_waits = overlaps and bool(self._stores)
        return RegisterFile(self.registers, lanes, overlaps=overlaps, size_waits=size_waits)

    def _padder(self, m: Module, framer: Framer, settings: Any) -> Padder:
        timing, paced = self.timing, self._adapters.paces_padding
        padder = Padder(
            self._stream, settings.largest, timing.lines, decimation=timing.decimation, paced=paced
        )
        m.submodules.padder = padder
        connect_raster(m, framer.o, padder.i)
        room, in_step = framer.room, settings.slowed
        if paced:
            with Pipeline(m) as pipe:
                may_pad = pipe.at(Timed(self.framing.may_pad, "may_pad", 0), Framer.latency.cycles)
            room, in_step = room & may_pad, 1
        m.d.comb += [
            padder.width.eq(settings.frame.width),
            padder.small_width.eq(settings.frame.small_width),
            padder.between_frames.eq(framer.frame.between_frames),
            padder.in_step.eq(in_step),
            padder.room.eq(room),
            framer.flushed.eq(padder.flushed),
        ]
        return padder

    def _filtered(self, m: Module, stream: Any, settings: Any, credits: CreditCounter) -> Any:
        """From the beats that enter to the pixels that are due at the output FIFO."""
        through_stages = partial(self._through_stages, m, settings)
        if self._colour:
            registers = settings.registers
            stream = self._colour.connect(m, stream, through_stages, registers, credits.reserved)
        else:
            stream = through_stages(stream)
        if not self._has_trimmer:
            return stream
        trimmer = Trimmer(self._stream_out, drops_padding=self.timing.gapless)
        m.submodules.trimmer = trimmer
        connect_raster(m, stream, trimmer.i)
        m.d.comb += credits.discarded.eq(trimmer.discarded)
        return trimmer.o

    def _through_stages(self, m: Module, settings: Any, stream: Any) -> Any:
        picture, result = self._stages.connect(m, stream, settings, getattr(self, "status", None))
        if self._adapters.meter:
            target = self._stages.picture_target
            luma = RasterStream.within(target, self._filter.picture_format)
            m.submodules.meter = meter = MeterComponent(meter_for(self._filter), luma, target)
            connect_raster(m, picture, meter.i)
            m.d.comb += self.reading.eq(meter.reading)
        return result
