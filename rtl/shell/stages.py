"""The components of a filter's stages, and what the shell must know of them as a whole."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from ...golden.filters.average import EXTERNAL, FrameAverage
from ...golden.filters.base import Filter
from ...golden.support.errors import InputError
from .. import kernels  # noqa: F401  Importing a built-in filter's hardware registers it.
from ..design.frame_store import averages_of
from ..design.registers import stage_names
from ..design.target import Target
from ..design.timing import COMMIT_CYCLES, Timing, beats_in
from ..stages import detector, exchange, temporal  # noqa: F401  Likewise.
from ..stages.component import StageComponent
from ..stages.registry import component_of
from ..stream.raster import RasterStream
from .frame_stores import ExternalStore, OnChipStore


class Stages:
    """Builds the hardware of each stage of `filter`, whose stores must have been settled.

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
            component = component_of(stage, target if stage.front_end else self.picture_target)
            if component.rate != (rate := Fraction(1, stage.decimation)):
                raise InputError(f"{name} has a rate of {component.rate}, and a core needs {rate}")
            self.components[name] = component

    @property
    def latency(self) -> Timing:
        return self._latency_of(len(self.components))

    def _latency_of(self, count: int) -> Timing:
        """That of the first so many."""
        latencies = [each.latency for each in self.components.values()][:count]
        front_end = latencies.pop(0) if self._filter.front_end else Timing(0, 0)
        return front_end + sum(latencies, Timing(0, 0)).decimated(self._filter.decimation)

    @property
    def pause(self) -> int:
        """As `Timing` has it."""
        kinds = {each.store for each in averages_of(self._filter)}
        return ExternalStore.PAUSE if EXTERNAL in kinds else COMMIT_CYCLES * bool(kinds)

    def stores(
        self, entering: RasterStream
    ) -> Iterator[tuple[str, StageComponent, OnChipStore | ExternalStore]]:
        """A new frame store for each component that needs one."""
        for count, (name, component) in enumerate(self.components.items(), 1):
            if isinstance(stage := component.stage, FrameAverage):
                target, bits = self.picture_target, stage.stored_bits
                if stage.capacity:
                    yield name, component, OnChipStore(target, bits, stage.capacity)
                else:
                    upstream = self._latency_of(count)
                    yield name, component, ExternalStore(target, bits, entering, upstream)
