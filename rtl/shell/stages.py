"""The components of a filter's stages in a row, and what the shell must know of them."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from amaranth import Module
from amaranth.lib import wiring

from ...golden.filters.base import Filter
from ...golden.support.errors import InputError
from .. import kernels  # noqa: F401  Importing a built-in filter's hardware registers it.
from ..design.registers import stage_names
from ..design.target import Target
from ..design.timing import Timing, beats_in
from ..stages import detector, exchange, steered, temporal  # noqa: F401  Likewise.
from ..stages.component import StageComponent
from ..stages.registry import component_of
from ..stream.raster import connect_raster

#: The names of the shell's parts, which the stages lie between.
BEFORE_STAGES = ("settings", "framer", "padder", "splitter", "meter", "restarter")
AFTER_STAGES = ("merger", "trimmer", "output", "credits", "pacer")


class Stages:
    """Builds the hardware of each stage of `filter`, but for a `scan-convert` at its end.

    Attributes:
        components: In order, by their names in the register map.
        picture_target: What the stages after a front end are built for, whose lines are shorter.
    """

    def __init__(self, filter: Filter, target: Target) -> None:
        self._filter = filter
        longest = beats_in(target.max_width, filter.decimation)
        self.picture_target = replace(target, max_width=longest)
        self.components: dict[str, StageComponent] = {}
        for name, stage in zip(stage_names(filter), filter.stages, strict=True):
            if stage.back_end:
                break
            component = component_of(stage, target if stage.front_end else self.picture_target)
            if component.rate != (rate := Fraction(1, stage.decimation)):
                raise InputError(f"{name} has a rate of {component.rate}, and a core needs {rate}")
            self.components[name] = component

    @property
    def latency(self) -> Timing:
        return self.latency_through(list(self.components)[-1]) if self.components else Timing(0, 0)

    def latency_through(self, name: str) -> Timing:
        """From the first stage's input to this one's output."""
        front_end, picture = self._latencies(list(self.components).index(name) + 1)
        return front_end + picture.decimated(self._filter.decimation)

    def beats_before(self, name: str) -> int:
        """The most pixel beats in the stages before this one, apart from their line memories."""
        front_end, picture = self._latencies(list(self.components).index(name))
        return beats_in(front_end.cycles, self._filter.decimation) + picture.cycles

    def _latencies(self, count: int) -> tuple[Timing, Timing]:
        """Of the first so many: the front end's, and the sum of the others'."""
        latencies = [each.latency for each in self.components.values()][:count]
        front_end = latencies.pop(0) if self._filter.front_end else Timing(0, 0)
        return front_end, sum(latencies, Timing(0, 0))

    def connect(self, m: Module, stream: Any, settings: Any, status: Any) -> tuple[Any, Any]:
        """Add them to `m`, fed by `stream`. Returns the streams of the picture and the result."""
        streams = [stream]
        for name, stage in self.components.items():
            is_taken = name in BEFORE_STAGES + AFTER_STAGES
            m.submodules[f"{name}_stage" if is_taken else name] = stage
            connect_raster(m, streams[-1], stage.i)
            _connect_words(m, name, stage, settings, status)
            streams.append(stage.o)
        return streams[self._filter.front_end is not None], streams[-1]


def _connect_words(m: Module, name: str, stage: StageComponent, settings: Any, status: Any) -> None:
    """In the map, each of a stage's words has the stage's name before its own."""
    m.d.comb += stage.bypass.eq(settings.registers.bypass)
    for own in stage.registers.signature.members:
        m.d.comb += getattr(stage.registers, own).eq(getattr(settings.registers, f"{name}_{own}"))
    for own in stage.tables.signature.members:
        wiring.connect(m, getattr(settings.tables, f"{name}_{own}"), getattr(stage.tables, own))
    for own in stage.status.signature.members:
        m.d.comb += getattr(status, f"{name}_{own}").eq(getattr(stage.status, own))
