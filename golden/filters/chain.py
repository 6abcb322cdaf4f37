"""Filters in series."""

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

from ..frames import Array, SampleFormat, Size, round_half_up
from ..support.errors import InputError
from .base import Filter
from .scan_convert import ScanConvert
from .stage import MAX_STAGES, FrontEnd, Stage


@dataclass(frozen=True, kw_only=True)
class Chain(Filter):
    """Filters in series, as FILTER text joins them with `+`.

    Each takes the rounded output of the one before, at that output's width.

    Attributes:
        filters: The links, in order. The first works at the chain's `bits`.
    """

    name = "chain"
    summary = "filters in series"

    filters: tuple[Filter, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        links: list[Filter] = []
        for link in self.filters:
            if links and link.front_end:
                raise InputError(f"{link.front_end.name} makes the picture, so it must come first")
            if links and links[-1].back_end:
                raise InputError(
                    "scan-convert makes the picture for the screen, so it must come last"
                )
            given = links[-1].output_format if links else None
            links.append(link.replace(bits=given.bits if given else self.bits))
            if given and links[-1].input_format != given:
                raise InputError(f"{link.name} takes {links[-1].input_format} samples, not {given}")
        if any(link.scanlines == "columns" for link in links):
            links = [link._on_scan_lines() for link in links]
        object.__setattr__(self, "filters", tuple(links))
        if not 1 <= len(self.links) <= MAX_STAGES:
            raise InputError(f"a chain takes 1 to {MAX_STAGES} stages, not {len(self.links)}")

    @property
    def has_core(self) -> bool:
        return all(link.has_core for link in self.filters) and len(self._stages) <= MAX_STAGES

    @property
    def stages(self) -> tuple[Stage, ...]:
        if (count := len(self._stages)) > MAX_STAGES:
            raise InputError(
                f"a core takes 1 to {MAX_STAGES} stages, not {count}; use fewer passes"
            )
        return self._stages

    @property
    def _stages(self) -> tuple[Stage, ...]:
        return tuple(stage for link in self.filters for stage in link.stages)

    @property
    def links(self) -> tuple[Filter, ...]:
        return tuple(each for link in self.filters for each in link.links)

    @property
    def input_format(self) -> SampleFormat:
        return self.filters[0].input_format

    @property
    def front_end(self) -> FrontEnd | None:
        return self.filters[0].front_end

    @property
    def back_end(self) -> ScanConvert | None:
        return self.filters[-1].back_end

    @property
    def bypassed(self) -> Filter | None:
        ends: list[Filter] = [each for each in (self.front_end, self.back_end) if each]
        return chained(ends) if ends else None

    @property
    def decimation(self) -> int:
        return self.filters[0].decimation

    def echoes_of(self, frame: Array) -> Array:
        return self.filters[0].echoes_of(frame)

    def tuned_to(self, frames: Iterable[Array]) -> Self:
        return self.replace(filters=(self.filters[0].tuned_to(frames), *self.filters[1:]))

    @property
    def output_format(self) -> SampleFormat:
        return self.filters[-1].output_format

    def output_size(self, size: Size) -> Size:
        for link in self.filters:
            size = link.output_size(size)
        return size

    def spelled(self, *, in_full: bool = False, also: Container[str] = ()) -> str:
        return "+".join(link.spelled(in_full=in_full, also=also) for link in self.filters)

    def reference_frames(self, frames: Iterable[Array]) -> Iterator[Array]:
        *earlier, last = self.filters
        for link in earlier:
            frames = map(round_half_up, link.reference_frames(frames))
        return last.reference_frames(frames)

    def _with_shifted_samples(self, bits: int) -> Self:
        links = (link._with_shifted_samples(link.bits + bits - self.bits) for link in self.filters)
        return self.replace(bits=bits, filters=tuple(links))

    def _on_scan_lines(self) -> Self:
        return self.replace(filters=tuple(link._on_scan_lines() for link in self.filters))

    def _map_speckle(self, change: Callable[[Any, str], Any]) -> Self:
        return self.replace(filters=tuple(link._map_speckle(change) for link in self.filters))


def chained(links: Sequence[Filter]) -> Filter:
    """The filters in series, at the first one's sample width. A single one stays itself."""
    return links[0] if len(links) == 1 else Chain(bits=links[0].bits, filters=tuple(links))


def with_back_end(filter: Filter, **changes: Any) -> Filter:
    """`filter` with other parameters of its `scan-convert`."""
    *earlier, last = filter.links
    return chained([*earlier, last.replace(**changes)])
