"""A whole core: the shared shell around the kernels of a filter's stages."""

from typing import Any

from amaranth import Module
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..golden.filters.base import Filter
from ..golden.frames import Size
from .blocks.pipeline import Pipeline
from .families import PORTABLE, primitives_of
from .kernels import kernel_of
from .memories import MemorySize
from .registers import ADDRESS_BITS, DATA_BITS, DEFAULT_MAX_WIDTH, RegisterMap, stage_names
from .shell.framer import frame
from .shell.lines import gather_columns
from .shell.outlet import buffer_output, count_in_flight
from .shell.settings import KernelSettings, Settings, SettingsPort
from .shell.window import Window
from .timing import Timing


def core_ports(bits: int) -> dict[str, Any]:
    pixels = stream.Signature(data.StructLayout({"data": bits, "first": 1, "last": 1}))
    return {
        "i": In(pixels),
        "o": Out(pixels),
        "cfg_addr": In(ADDRESS_BITS),
        "cfg_data": In(DATA_BITS),
        "cfg_write": In(1),
        "frame_error": Out(1),
    }


class Core(wiring.Component):
    """`filter` in hardware, at one pixel per clock.

    Each output pixel leaves `timing.latency(width)` cycles after its input pixel entered, unless
    either side stalls. The last lines of a frame come out with no further input.

    Ports:
        i, o: pixel streams. The payload has `data`, `first` (of the frame) and `last` (of a line).
        cfg_addr, cfg_data, cfg_write: one write per cycle to the map in `registers`.
        frame_error: high for one cycle after each input pixel that does not fit the frame.

    `size` and the filter's run-time parameters are the settings after reset. `family` is
    "portable", or "ecp5" or "ice40" to make better use of that family's hard blocks. Unless it
    is `settable`, the settings are constants and the cfg ports are ignored.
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
        self.registers = RegisterMap(filter, size, max_width=max_width)
        super().__init__(core_ports(filter.bits))
        # Built now and not in elaborate(), because the latency is a result of building.
        self._module = Module()
        with Pipeline(self._module, primitives_of(family)) as pipe:
            self.timing = self._build(pipe, filter, max_width, settable)
        self._primitives = pipe.primitives

    @property
    def memories(self) -> list[MemorySize]:
        """The size of each RAM and ROM."""
        return self._primitives.memories

    @property
    def multipliers(self) -> int:
        """The number of products, each of which fits one DSP block."""
        return self._primitives.multipliers

    def elaborate(self, platform: Any) -> Module:
        return self._module

    def _build(self, pipe: Pipeline, filter: Filter, max_width: int, settable: bool) -> Timing:
        lines = filter.footprint.height // 2
        room = pipe.signal("outlet_room")
        with pipe.scope("settings"):
            cfg = (self.cfg_addr, self.cfg_data, self.cfg_write)
            port = (
                SettingsPort(pipe, self.registers, *cfg)
                if settable
                else Settings(pipe, self.registers)
            )
        with pipe.scope("framer"):
            framed = frame(pipe, self.i, port, lines, room)
        pipe.m.d.comb += self.frame_error.eq(framed.error)

        raster, bypass, flush_left = framed.raster, port.register("bypass"), lines
        for name, stage in zip(stage_names(filter), filter.stages, strict=True):
            size = stage.footprint
            flush_left -= size.height // 2
            with pipe.scope(name):
                with pipe.scope("lines"):
                    column, centres = gather_columns(
                        pipe, raster, size.height, max_width, bypass, flush_left > 0
                    )
                window = Window(pipe, size, column, centres, bypass)
                result = kernel_of(stage)(pipe, stage, window, KernelSettings(port, name))
                raster = window.finish(result)

        with pipe.scope("outlet"):
            cycles, depth = buffer_output(pipe, raster, self.o)
            count_in_flight(
                pipe,
                framed.raster,
                self.o,
                silent_lines=lines,
                depth=depth,
                room=room,
                drained=port.drained,
            )
        return Timing(lines, cycles)
