"""A whole core: a filter's stages in a row, with the shell round them."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..golden.filters.base import Filter
from ..golden.frames import Size
from ..golden.support.errors import InputError
from . import kernels  # noqa: F401  Registers the built-in filters' hardware.
from .interface.registers import (
    ADDRESS_BITS,
    DATA_BITS,
    DEFAULT_MAX_WIDTH,
    RegisterMap,
    stage_names,
)
from .interface.target import PORTABLE, Target
from .interface.timing import Timing
from .shell.framer import Framer
from .shell.output_fifo import CreditCounter, OutputFifo, fifo_depth
from .shell.pacer import Pacer
from .shell.register_file import ConstantSettings, RegisterFile
from .stages.component import StageComponent
from .stages.registry import component_of
from .stream.pixels import pixel_stream
from .stream.raster import connect_raster
from .stream.settings import status_ports

#: The names of the shell's parts, which the stages lie between.
BEFORE_STAGES, AFTER_STAGES = ("settings", "framer"), ("output", "credits", "pacer")


def core_ports(bits: int) -> dict[str, Any]:
    """The members that every core has."""
    return {
        "i": In(pixel_stream(bits)),
        "o": Out(pixel_stream(bits)),
        "cfg_addr": In(ADDRESS_BITS),
        "cfg_data": In(DATA_BITS),
        "cfg_write": In(1),
        "frame_error": Out(1),
    }


class Core(wiring.Component):
    """`filter` in hardware, at one pixel per clock.

    Each output pixel leaves `timing.latency(width)` cycles after its input pixel entered, unless
    either side stalls or the frame is narrower than `timing.shortest_line`. The last lines of a
    frame come out with no further input.

    Args:
        filter: Its run-time parameters are the settings after reset.
        size: The frame size after reset.
        max_width: The longest line that it can hold.
        family: "portable", or "ecp5" or "ice40" to make better use of that family's hard blocks.
        settable: If false, the settings are constants and the cfg ports are ignored.

    Attributes:
        timing: Its latency.
        registers: The map of its settings.

    Ports:
        i, o: Pixel streams. The payload has `data`, `first` (of the frame) and `last` (of a line).
        cfg_addr, cfg_data, cfg_write: One write per cycle to the map in `registers`.
        frame_error: High for one cycle after each input pixel that does not fit the frame.
        status: The stages' status words, by their names in `registers.status`, if there are any.
    """

    def __init__(
        self,
        filter: Filter,
        *,
        size: Size | None = None,
        max_width: int = DEFAULT_MAX_WIDTH,
        family: str = PORTABLE,
        settable: bool = True,
    ) -> None:
        filter.check_keeps_format("a core's ports")
        self.registers = RegisterMap(filter, size, max_width=max_width)
        self._format, self._family, self._settable = filter.input_format, family, settable
        self._stages = {
            name: component_of(stage, Target(max_width, family))
            for name, stage in zip(stage_names(filter), filter.stages, strict=True)
        }
        for name, stage in self._stages.items():
            if stage.rate != 1:
                raise InputError(f"{name} has a rate of {stage.rate}, and a core needs 1")
        latencies = [Framer.latency, *(stage.latency for stage in self._stages.values())]
        self.timing: Timing = sum(latencies, OutputFifo.latency)

        words = [entry.word for entry in self.registers.status]
        status = {"status": Out(status_ports(words))} if words else {}
        super().__init__(core_ports(filter.bits) | status)

    def elaborate(self, platform: Any) -> Module:
        """Join the parts. Amaranth calls this."""
        m, depth, held_lines = Module(), fifo_depth(self.timing.cycles), self.timing.lines
        settings = (RegisterFile if self._settable else ConstantSettings)(self.registers)
        framer = Framer(self._format, settings.largest, padding_lines=held_lines)
        fifo = OutputFifo(self._format, depth, self._family)
        credits = CreditCounter(self._format, depth, held_lines)
        m.submodules.settings, m.submodules.framer = settings, framer
        m.submodules.output, m.submodules.credits = fifo, credits

        wiring.connect(m, wiring.flipped(self.i), framer.i)
        stream = framer.o
        for name, stage in self._stages.items():
            is_taken = name in BEFORE_STAGES + AFTER_STAGES
            m.submodules[f"{name}_stage" if is_taken else name] = stage
            connect_raster(m, stream, stage.i)
            self._connect_settings(m, settings, name, stage)
            stream = stage.o
        connect_raster(m, stream, fifo.i)
        wiring.connect(m, fifo.o, wiring.flipped(self.o))

        wiring.connect(m, settings.frame, framer.frame)
        connect_raster(m, framer.o, credits.entering)
        room = credits.room
        if self.timing.shortest_line > 1:
            m.submodules.pacer = pacer = Pacer(self.timing.shortest_line, settings.largest.width)
            m.d.comb += pacer.width.eq(settings.frame.width)
            room &= pacer.go
        m.d.comb += [
            settings.write.addr.eq(self.cfg_addr),
            settings.write.data.eq(self.cfg_data),
            settings.write.en.eq(self.cfg_write),
            settings.drained.eq(credits.drained),
            credits.delivered.eq(fifo.o.valid & fifo.o.ready),
            framer.room.eq(room),
            self.frame_error.eq(framer.error),
        ]
        return m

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
