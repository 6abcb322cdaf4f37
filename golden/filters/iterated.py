"""A window filter that is applied several times over."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..frames import Array, Size, round_half_up
from .declarations import Internal
from .parameters import Whole, Window, parameter
from .stage import MAX_STAGES, Stage, WindowStage


def iterations_parameter(default: int) -> Any:
    return parameter(default, Whole(1, MAX_STAGES), "passes, each a stage of the core")


@dataclass(frozen=True, kw_only=True)
class IteratedStage(WindowStage):
    """A `WindowStage` whose core has a copy of it for each of its `iterations`.

    A subclass gives the strip models and the kernel of one pass over `window`, and may declare
    both keys again with other defaults. As in a chain, each pass takes rounded samples.
    """

    window: Size = parameter(5, Window(3, 9), "window size")
    iterations: int = iterations_parameter(1)

    @property
    def stages(self) -> tuple[Stage, ...]:
        return (self,) if self.iterations == 1 else (self.replace(iterations=1),) * self.iterations

    @property
    def footprint(self) -> Size:
        """That of all its passes together."""
        return Size(*(1 + self.iterations * (side - 1) for side in self.window))

    def reference_frame(self, frame: Array) -> Array:
        *earlier, last = self.stages
        for stage in earlier:
            frame = round_half_up(stage.reference_frame(frame))
        return last.reference_frame(frame) if earlier else super().reference_frame(frame)

    def fixed_frame(self, frame: Array) -> Array:
        *earlier, last = self.stages
        for stage in earlier:
            frame = stage.fixed_frame(frame)
        return last.fixed_frame(frame) if earlier else super().fixed_frame(frame)

    def frame_internals(self, frame: Array) -> Iterator[Internal]:
        return WindowStage.frame_internals(self.replace(iterations=1), frame)
