"""Filters in series."""

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

from ..frames import Array, round_half_up
from ..support.errors import InputError
from .base import Filter, Stage

#: Set by the register map, which gives each stage a page of its own.
MAX_STAGES = 15


@dataclass(frozen=True, kw_only=True)
class Chain(Filter):
    """Each filter takes the rounded output of the one before. All work at the chain's `bits`."""

    name = "chain"
    summary = "filters in series"

    filters: tuple[Filter, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        links = tuple(link.replace(bits=self.bits) for link in self.filters)
        object.__setattr__(self, "filters", links)
        count = sum(len(link.stages) if link.has_core else 1 for link in self.links)
        if not 1 <= count <= MAX_STAGES:
            raise InputError(f"a chain takes 1 to {MAX_STAGES} stages, not {count}")

    @property
    def has_core(self) -> bool:
        return all(link.has_core for link in self.filters)

    @property
    def stages(self) -> tuple[Stage, ...]:
        return tuple(stage for link in self.filters for stage in link.stages)

    @property
    def links(self) -> tuple[Filter, ...]:
        return tuple(each for link in self.filters for each in link.links)

    def spelled(self, *, in_full: bool = False, also: Container[str] = ()) -> str:
        return "+".join(link.spelled(in_full=in_full, also=also) for link in self.filters)

    def _reference_stream(self, frames: Iterable[Array]) -> Iterator[Array]:
        *earlier, last = self.filters
        for link in earlier:
            frames = map(round_half_up, link._reference_stream(frames))
        return last._reference_stream(frames)

    def _map_speckle(self, change: Callable[[Any, str], Any]) -> Self:
        return self.replace(filters=tuple(link._map_speckle(change) for link in self.filters))


def chained(links: Sequence[Filter]) -> Filter:
    """The filters in series, at the first one's sample width. A single one stays itself."""
    return links[0] if len(links) == 1 else Chain(bits=links[0].bits, filters=tuple(links))
