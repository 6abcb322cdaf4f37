"""The way that colour takes round a core's stages."""

from collections.abc import Callable
from typing import Any

from amaranth import Module, Value

from ...golden.frames import SampleFormat
from ..design.target import Target
from ..design.timing import Timing
from ..stream.raster import connect_raster
from .colour import ColourMerger, LumaSplitter
from .output_fifo import fifo_depth

#: A bound on the latency of the merger and of the parts outside the colour path.
_MOST_SHELL_CYCLES = 16


class ColourPath:
    """A splitter before the stages and a merger after them.

    Args:
        format, pixel, target: As for both parts.
        stages: The latency from the core's input to the end of the stages.
        realigns: As for the merger.

    Attributes:
        lead: The cycles that it adds before the stages.
        latency: All that it adds.
    """

    def __init__(
        self, format: SampleFormat, pixel: str, target: Target, stages: Timing, *, realigns: bool
    ) -> None:
        self._splitter = LumaSplitter(format, pixel, target)
        self.lead = self._splitter.latency.cycles
        # The credits keep the beats that are on their way below the output FIFO's depth.
        on_their_way = fifo_depth(stages.cycles + self.lead + _MOST_SHELL_CYCLES)
        depth = stages.lines * target.max_beats + on_their_way
        self._merger = ColourMerger(format, pixel, target, depth, realigns=realigns)
        self.latency = self._splitter.latency + self._merger.latency

    def connect(
        self,
        m: Module,
        stream: Any,
        filtered: Callable[[Any], Any],
        registers: Any,
        gives_output: Value,
    ) -> Any:
        """Add it to `m`. `filtered` takes the stream of luma through the stages."""
        splitter, merger = self._splitter, self._merger
        m.submodules.splitter, m.submodules.merger = splitter, merger
        connect_raster(m, stream, splitter.i)
        connect_raster(m, stream, merger.entering)
        connect_raster(m, filtered(splitter.o), merger.i)
        m.d.comb += [
            merger.colour.eq(splitter.colour),
            merger.gives_output.eq(gives_output),
            merger.threshold.eq(getattr(registers, "colour_threshold", 0)),
            merger.bypass.eq(registers.bypass),
        ]
        return merger.o
