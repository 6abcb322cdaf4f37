"""What a stage declares to be given a frame store."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ..frames import Array
from .base import Filter
from .stage import Stage

ON_CHIP, EXTERNAL = "on-chip", "external"
MOST_ON_CHIP = 1 << 22


@dataclass
class Memory:
    """What an average carries from one frame to the next."""

    frame: Array | None = None
    ages: Array | int = 0


class FrameAverage(Stage):
    """A stage that keeps a word for each pixel from one frame to the next.

    A core gives it a frame store, and restarts it after a reset, a new size, a broken frame or a
    bypassed one. A subclass declares `store` and `capacity` as parameters.
    """

    remembers_frames = True
    #: `ON_CHIP`, `EXTERNAL` or "auto".
    store: str
    #: The most pixels in a frame on chip.
    capacity: int | None

    @property
    @abstractmethod
    def stored_bits(self) -> int:
        """The width of a pixel in the frame store."""

    @abstractmethod
    def continued(self, frames: Iterable[Array], memory: Memory, *, fixed: bool) -> Iterator[Array]:
        """Either model, going on from `memory`, as a core does when its settings change."""

    def reference_frames(self, frames: Iterable[Array]) -> Iterator[Array]:
        return self.warning_of_one_frame(self.continued(frames, Memory(), fixed=False))

    def fixed_frames(self, frames: Iterable[Array]) -> Iterator[Array]:
        return self.warning_of_one_frame(self.continued(frames, Memory(), fixed=True))


def averages_of(filter: Filter) -> list[FrameAverage]:
    """Its stages that need a frame store."""
    return [link for link in filter.links if isinstance(link, FrameAverage)]


def recovers(filter: Filter) -> bool:
    """Whether its output for a good frame after a broken or bypassed one is known."""
    return all(
        isinstance(each, FrameAverage) or not each.remembers_frames for each in filter.stages
    )
