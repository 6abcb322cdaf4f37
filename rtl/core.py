"""A whole core: a filter's stages in a row, with the shell round them."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import reduce
from operator import or_
from typing import Any

from amaranth import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..golden.colour import GREY
from ..golden.filters.base import Filter
from ..golden.frames import Size
from .blocks.pipeline import Pipeline, Timed
from .design import Design
from .design.adapters import PACKET, PLAIN, SYNC, Adapters, meter_for
from .design.controls import AXI_LITE, Samples
from .design.registers import (
    ADDRESS_BITS,
    DATA_BITS,
    DEFAULT_MAX_WIDTH,
)
from .design.rules import Use, refuse_conflicts
from .design.target import PORTABLE
from .design.timing import Timing
from .shell.colour import ColourMerger, LumaSplitter
from .shell.frame_stores import ExternalStore
from .shell.framer import Framer
from .shell.meter.meter import MeterComponent
from .shell.output_fifo import CreditCounter, OutputFifo, fifo_depth
from .shell.pacer import Pacer
from .shell.padder import Padder
from .shell.register_file import ConstantSettings, RegisterFile
from .shell.restarter import Restarter
from .shell.stages import Stages
from .shell.trimmer import Trimmer
from .stages.component import StageComponent
from .stream.pixels import pixel_stream
from .stream.raster import RasterStream, connect_raster
from .stream.settings import fault_pulses, framing, status_ports
from .stream.store import store_streams

#: The names of the shell's parts, which the stages lie between.
BEFORE_STAGES = ("settings", "framer", "padder", "splitter", "meter", "restarter")
AFTER_STAGES = ("merger", "trimmer", "output", "credits", "pacer")
#: A bound on the latency of the merger and of the parts outside the colour path.
_MOST_SHELL_CYCLES = 16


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
    frame come out with no further input.

    Args:
        filter: Its run-time parameters are the settings after reset.
        size: The frame size after reset.
        max_width: The longest line that it can hold.
        family: "portable", or "ecp5" or "ice40" to make better use of that family's hard blocks.
        settable: If false, the settings are constants and the cfg ports are ignored.
        lanes: Pixels per clock: 1, 2, 4 or 8.
        gapless: Keep `i.ready` high from one frame into the next, unless a setting was written.
        adapters: The pixel format, the meter, and the kind of stream that an export wraps it in.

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
    ) -> None:
        # It has no control port of its own: the meter's `reading` is a plain output.
        design = Design(
            filter, None, size, max_width, family, AXI_LITE, lanes, gapless, **asdict(adapters)
        )
        refuse_conflicts(design, Use(generated=True))
        self.registers = design.registers
        self._target = target = design.target
        filter = design.settled().filter
        self._filter, self._settable, self._adapters = filter, settable, adapters
        self.samples = Samples.of(filter)
        self._stream, self._stream_out = (
            RasterStream.within(target, format._replace(bits=format.bits * adapters.components))
            for format in (filter.input_format, filter.output_format)
        )
        self._stages = Stages(filter, target)

        timing = Framer.latency + self._stages.latency
        self._colour: Sequence[Any] = self._colour_parts(timing) if adapters.pixel != GREY else ()
        self._has_padder, self._has_trimmer = gapless and timing.lines > 0, gapless or lanes > 1
        others: list[Any] = [*self._colour, OutputFifo]
        others += [Padder] * self._has_padder + [Trimmer] * self._has_trimmer
        timing = sum((part.latency for part in others), timing)
        self.timing: Timing = replace(
            timing, lanes=lanes, gapless=gapless, pause=self._stages.pause
        )

        words = [entry.word for entry in self.registers.status]
        stored_bits = self.samples.stored_bits * lanes
        super().__init__(
            core_ports(self._stream.format.bits * lanes, self._stream_out.format.bits * lanes)
            | ({"store": Out(store_streams(stored_bits))} if stored_bits else {})
            | ({"status": Out(status_ports(words))} if words else {})
            | {"framing": Out(framing(target.max_beats)), "faults": Out(fault_pulses())}
            | {"frame_done": Out(1), "reading": Out(DATA_BITS)}
        )

    def _colour_parts(self, stages: Timing) -> tuple[LumaSplitter, ColourMerger]:
        format, pixel, target = self._filter.input_format, self._adapters.pixel, self._target
        splitter = LumaSplitter(format, pixel, target)
        # The credits keep the beats that are on their way below the output FIFO's depth.
        on_their_way = fifo_depth(stages.cycles + splitter.latency.cycles + _MOST_SHELL_CYCLES)
        depth = stages.lines * target.max_beats + on_their_way
        return splitter, ColourMerger(format, pixel, target, depth)

    def elaborate(self, platform: Any) -> Module:
        """Join the parts. Amaranth calls this."""
        m, depth, held_lines = Module(), fifo_depth(self.timing.cycles), self.timing.lines
        kind, protocol = RegisterFile if self._settable else ConstantSettings, self._adapters.stream
        settings = kind(self.registers, self.timing.lanes, self.timing.gapless)
        framer = Framer(self._stream, settings.largest, held_lines, paced=protocol == SYNC)
        last_mark = "frame_end" if protocol == PACKET else "line_end"
        fifo = OutputFifo(self._stream_out, depth, self._target.family, last_mark)
        credits = CreditCounter(self._stream, depth, self.timing)
        m.submodules.settings, m.submodules.framer = settings, framer
        m.submodules.output, m.submodules.credits = fifo, credits

        wiring.connect(m, wiring.flipped(self.i), framer.i)
        padder = self._padder(m, framer, settings) if self._has_padder else None
        entering = padder.o if padder else framer.o
        if self._colour:
            stream = self._in_colour(m, entering, settings, credits)
        else:
            stream = self._through_stages(m, entering, settings)
        if self._has_trimmer:
            m.submodules.trimmer = trimmer = Trimmer(self._stream)
            connect_raster(m, stream, trimmer.i)
            m.d.comb += credits.discarded.eq(trimmer.discarded)
            stream = trimmer.o
        connect_raster(m, stream, fifo.i)
        wiring.connect(m, fifo.o, wiring.flipped(self.o))

        wiring.connect(m, settings.frame, framer.frame)
        connect_raster(m, entering, credits.entering)
        room, error, flush_first = credits.room, framer.error, []
        if self.timing.shortest_line > 1:
            m.submodules.pacer = pacer = Pacer(self.timing, settings.largest.width)
            m.d.comb += pacer.width.eq(settings.frame.width)
            flush_first.append(pacer.was_narrow)
            room &= pacer.go
        if padder and protocol == SYNC:
            error |= padder.slips
            flush_first.append(padder.out_of_step)
        if flush_first:
            m.d.comb += settings.slowed.eq(reduce(or_, flush_first))
        if self.timing.pause:
            room &= self._with_stores(m, framer, settings, credits)
        m.d.comb += [
            settings.write.addr.eq(self.cfg_addr),
            settings.write.data.eq(self.cfg_data),
            settings.write.en.eq(self.cfg_write),
            settings.drained.eq(credits.drained),
            credits.delivered.eq(fifo.o.valid & fifo.o.ready),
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

    def _padder(self, m: Module, framer: Framer, settings: Any) -> Padder:
        paced = self._adapters.stream == SYNC
        padder = Padder(self._stream, settings.largest, self.timing.lines, paced=paced)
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

    def _with_stores(self, m: Module, framer: Framer, settings: Any, credits: CreditCounter) -> Any:
        """Give each average its frame store. Returns whether they let more beats in."""
        frame = settings.frame
        size = Cat(frame.width, frame.height, getattr(frame, "last_lane", Cat()))
        m.submodules.restarter = restarter = Restarter(len(size))
        bypassed = settings.registers.bypass & framer.o.valid
        m.d.comb += [
            restarter.beat.eq(framer.o.valid),
            restarter.size.eq(size),
            restarter.fault.eq(framer.error | self.framing.fault | bypassed),
            restarter.between_frames.eq(frame.between_frames),
            restarter.drained.eq(credits.drained),
        ]
        room = restarter.room
        for name, stage, store in self._stages.stores(self._stream):
            m.submodules[f"{name}_store"] = store
            wiring.connect(m, stage.store, store.stage)
            m.d.comb += store.restart.eq(restarter.restart)
            m.d.comb += store.frame_over.eq(restarter.frame_over)
            if isinstance(store, ExternalStore):
                connect_raster(m, framer.o, store.entering)
                wiring.connect(m, store.outside, wiring.flipped(self.store))
                room &= store.room
        return room

    def _in_colour(self, m: Module, stream: Any, settings: Any, credits: CreditCounter) -> Any:
        m.submodules.splitter, m.submodules.merger = splitter, merger = self._colour
        connect_raster(m, stream, splitter.i)
        connect_raster(m, stream, merger.entering)
        connect_raster(m, self._through_stages(m, splitter.o, settings), merger.i)
        m.d.comb += [
            merger.colour.eq(splitter.colour),
            merger.gives_output.eq(credits.reserved),
            merger.threshold.eq(getattr(settings.registers, "colour_threshold", 0)),
            merger.bypass.eq(settings.registers.bypass),
        ]
        return merger.o

    def _through_stages(self, m: Module, stream: Any, settings: Any) -> Any:
        first_of_picture = int(self._filter.front_end is not None)
        streams = [stream]
        for name, stage in self._stages.components.items():
            is_taken = name in BEFORE_STAGES + AFTER_STAGES
            m.submodules[f"{name}_stage" if is_taken else name] = stage
            connect_raster(m, streams[-1], stage.i)
            self._connect_settings(m, settings, name, stage)
            streams.append(stage.o)
        if self._adapters.meter:
            target = self._stages.picture_target
            luma = RasterStream.within(target, self._filter.picture_format)
            m.submodules.meter = meter = MeterComponent(meter_for(self._filter), luma, target)
            connect_raster(m, streams[first_of_picture], meter.i)
            m.d.comb += self.reading.eq(meter.reading)
        return streams[-1]

    def _connect_settings(self, m: Module, settings: Any, name: str, stage: StageComponent) -> None:
        """In the map, each of a stage's words has the stage's name before its own."""
        m.d.comb += stage.bypass.eq(settings.registers.bypass)
        for own in stage.registers.signature.members:
            m.d.comb += getattr(stage.registers, own).eq(
                getattr(settings.registers, f"{name}_{own}")
            )
        for own in stage.tables.signature.members:
            wiring.connect(m, getattr(settings.tables, f"{name}_{own}"), getattr(stage.tables, own))
        for own in stage.status.signature.members:
            m.d.comb += getattr(self.status, f"{name}_{own}").eq(getattr(stage.status, own))
