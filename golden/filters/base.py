"""The filter object: frozen parameters that give the float reference and the bit-true model."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..frames import (
    MAX_BITS,
    MIN_BITS,
    Array,
    Size,
    as_samples,
    in_strips,
    sample_type,
)
from ..speckle import POWERS, SQRT, estimate_speckle
from ..support.errors import InputError
from .parameters import AUTO, GUARD, SPECKLE, Choice, Parameter, Whole, parameter

# Strip sizes that keep each model's temporaries in the processor's cache.
_REFERENCE_STRIP_SAMPLES = 1 << 17
_FIXED_STRIP_PIXELS = 1 << 15
#: However few its guard bits, a word keeps this many.
_SHORTEST_WORD = 4


@dataclass(frozen=True)
class Setting:
    """A register (one word) or a table (several) that a core takes from its bit-true model."""

    name: str
    bits: int
    words: tuple[int, ...]
    doc: str

    @property
    def is_table(self) -> bool:
        return len(self.words) > 1


@dataclass(frozen=True)
class Internal:
    """A signal of a bit-true model on one strip. `largest` is its worst case; 0 is its least."""

    name: str
    values: Array
    largest: int
    word_lengths: tuple[str, ...] = ()
    #: Where it was clipped, for signals that can be.
    saturated: Array | None = None


@dataclass(frozen=True, kw_only=True)
class Filter(ABC):
    """A filter with all its parameters. `str()` gives the text that `parse_filter` reads.

    The models take a frame `(rows, columns)` or a cine `(frames, rows, columns)` in stream
    order, one line to a row.
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    #: Whether the filter is meant to run along A-scan lines, which are a picture's columns.
    axial: ClassVar[bool] = False

    bits: int = parameter(8, Whole(MIN_BITS, MAX_BITS), "sample width")

    def __post_init__(self) -> None:
        for declared in self.parameters():
            given = getattr(self, declared.name)
            if given is None and declared.default is None:
                continue
            try:
                object.__setattr__(self, declared.name, declared.domain.read(given))
            except (ValueError, TypeError, OverflowError):
                raise InputError(
                    f"{self.name}: {declared.name} must be {declared.domain}, not {given!r}"
                ) from None

    @classmethod
    def parameters(cls) -> list[Parameter]:
        return [
            Parameter(field.name, field.default, **field.metadata)
            for field in dataclasses.fields(cls)
            if field.metadata
        ]

    def __str__(self) -> str:
        return self.spelled()

    def spelled(self, *, in_full: bool = False, also: Container[str] = ()) -> str:
        """FILTER text, with the keys that are not at their default, and `also` these.

        In full it states every default, so it outlives a change of them. `bits` must be asked for.
        """
        pairs = []
        for declared in self.parameters():
            value, default = getattr(self, declared.name), declared.default
            own = value is not None and (
                in_full or default is None or value != declared.domain.read(default)
            )
            if declared.name in also or (own and declared.name != "bits"):
                pairs.append(f"{declared.name}={declared.domain.write(value)}")
        return f"{self.name}:{','.join(pairs)}" if pairs else self.name

    def replace(self, **changes: Any) -> Self:
        return dataclasses.replace(self, **changes)

    @property
    @abstractmethod
    def stages(self) -> tuple["Stage", ...]:
        """The windowed steps, in the order that a pixel meets them. An error if it has no core."""

    @property
    def has_core(self) -> bool:
        """False for a yardstick, which has only the float reference."""
        return True

    def check_core(self) -> None:
        _ = self.stages

    @property
    def links(self) -> tuple["Filter", ...]:
        """The filters that its text joins with `+`."""
        return (self,)

    def useful_values(self, word_length: str) -> Sequence[Any]:
        """The values that differ in effect for this filter, from cheapest to most accurate."""
        (declared,) = (p for p in self.parameters() if p.name == word_length)
        domain = declared.domain
        assert isinstance(domain, Whole | Choice)
        if declared.top_bits:
            return [bits for bits in domain.values if bits <= self.bits]
        if domain == GUARD:
            return [guard for guard in GUARD.values if self.bits + guard >= _SHORTEST_WORD]
        return domain.values

    def guarded(self, guard: int) -> int:
        """The length of a word that has `guard` bits more than a sample."""
        return max(self.bits + guard, _SHORTEST_WORD)

    @property
    def footprint(self) -> Size:
        """The input samples that one output pixel depends on."""
        return Size(
            1 + sum(stage.footprint.width - 1 for stage in self.stages),
            1 + sum(stage.footprint.height - 1 for stage in self.stages),
        )

    @property
    def scanlines(self) -> str:
        """Whether a picture is streamed by its "rows" or its "columns", unless told."""
        return "columns" if any(link.axial for link in self.links) else "rows"

    @property
    def stream_order(self) -> str:
        """`scanlines` in words, for whoever has to feed the core."""
        if self.scanlines == "columns":
            return "a picture's columns, not video rows: each stream line is one scan line in depth"
        return "a picture's rows, as in video: each stream line runs across the scan lines"

    @property
    def noise_model(self) -> str:
        """What its own `speckle` measures: a key of `speckle.POWERS`."""
        return getattr(self, "model", SQRT)

    @property
    def _unmeasured_models(self) -> list[str]:
        waiting = (link for link in self.links if getattr(link, "speckle", None) == AUTO)
        return list(dict.fromkeys(link.noise_model for link in waiting))

    @property
    def needs_speckle(self) -> bool:
        return bool(self._unmeasured_models)

    def measure_speckle(self, frames: Array | Iterable[Array]) -> dict[str, float]:
        """The value on `frames` under each noise model for which it has `speckle=auto`."""
        frames = frames if isinstance(frames, np.ndarray) else list(frames)
        return {model: estimate_speckle(frames, model) for model in self._unmeasured_models}

    def with_speckle(self, speckle: float | Mapping[str, float]) -> Self:
        """This filter with `speckle` wherever it was auto: one number, or one per noise model."""
        by_model = speckle if isinstance(speckle, Mapping) else dict.fromkeys(POWERS, speckle)
        return self._map_speckle(
            lambda own, model: by_model.get(model, AUTO) if own == AUTO else own
        )

    def calibrated(self, frames: Array | Iterable[Array]) -> Self:
        """This filter with `speckle=auto` measured on `frames`: one value for all of them."""
        return self.with_speckle(self.measure_speckle(frames)) if self.needs_speckle else self

    def scale_speckle(self, factor: float) -> Self:
        """This filter with each speckle that is a number multiplied, within its legal range."""
        return self._map_speckle(lambda own, _: _scaled(own, factor))

    def at_depth(self, bits: int) -> Self:
        """This filter for the same scans, with their samples shifted to `bits`."""
        scale = 2.0 ** (bits - self.bits)
        return self.replace(bits=bits)._map_speckle(
            lambda own, model: _scaled(own, scale ** (2 - POWERS[model]))
        )

    def _map_speckle(self, change: Callable[[Any, str], Any]) -> Self:
        if not hasattr(self, "speckle"):
            return self
        return self.replace(speckle=change(self.speckle, self.noise_model))

    def shares_hardware_with(self, other: "Filter") -> bool:
        """Whether the settings port alone can turn the core of one into that of the other."""

        def fixed_parts(filter: Filter) -> list[object]:
            return [
                (each.kernel, [getattr(each, p.name) for p in each.parameters() if not p.run_time])
                for each in filter.stages
            ]

        return fixed_parts(self) == fixed_parts(other)

    def reference(self, frames: ArrayLike) -> Array:
        """The float reference: float64, unrounded."""
        samples = as_samples(frames, self.bits)
        return _gathered(self.calibrated(samples)._reference_stream, samples, np.float64)

    def fixed(self, frames: ArrayLike) -> Array:
        """The bit-true model: exactly what the core puts out."""
        samples = as_samples(frames, self.bits)
        return _gathered(self.calibrated(samples)._fixed_stream, samples, samples.dtype)

    def _reference_stream(self, frames: Iterable[Array]) -> Iterator[Array]:
        """Frame by frame and in order, so that a filter may remember earlier ones."""
        return map(self._reference_frame, frames)

    def _fixed_stream(self, frames: Iterable[Array]) -> Iterator[Array]:
        return map(self._fixed_frame, frames)

    def _reference_frame(self, frame: Array) -> Array:
        for stage in self.stages:
            frame = stage._reference_frame(frame)
        return frame

    def _fixed_frame(self, frame: Array) -> Array:
        for stage in self.stages:
            frame = stage._fixed_frame(frame)
        return frame


@dataclass(frozen=True, kw_only=True)
class Stage(Filter):
    """A filter whose output is a function of one window. It must leave a flat window alone.

    Both models get a strip with its border already replicated, and return the strip's inside.
    """

    @property
    def stages(self) -> tuple["Stage", ...]:
        return (self,)

    @property
    def kernel(self) -> str:
        """The module of `rtl.kernels` that holds its hardware. Filters may share one."""
        return self.name.replace("-", "_")

    @property
    @abstractmethod
    def footprint(self) -> Size: ...

    @abstractmethod
    def _reference_strip(self, strip: Array) -> Array:
        """The paper's equations, on float64."""

    @abstractmethod
    def _fixed_strip(self, strip: Array) -> Array:
        """The core's arithmetic, on unsigned samples."""

    def settings(self) -> tuple[Setting, ...]:
        """What the core holds at run time for these parameters."""
        return ()

    def internals(self, strip: Array) -> list[Internal]:
        """The signals inside the bit-true model, for the explorer to report on."""
        return []

    def _reference_frame(self, frame: Array) -> Array:
        def model(strip: Array) -> Array:
            return self._reference_strip(strip.astype(np.float64))

        pixels = _REFERENCE_STRIP_SAMPLES // self.footprint.area
        return in_strips(model, frame, self.footprint, pixels, np.float64)

    def _fixed_frame(self, frame: Array) -> Array:
        dtype = sample_type(self.bits)
        return in_strips(self._fixed_strip, frame, self.footprint, _FIXED_STRIP_PIXELS, dtype)


def _scaled(speckle: Any, factor: float) -> Any:
    return speckle if speckle == AUTO else min(max(speckle * factor, SPECKLE.low), SPECKLE.high)


def _gathered(model: Callable[[Array], Iterator[Array]], samples: Array, dtype: DTypeLike) -> Array:
    if samples.ndim == 2:
        (result,) = model(samples[np.newaxis])
        return result
    result = np.empty(samples.shape, dtype)
    for index, frame in enumerate(model(samples)):
        result[index] = frame
    return result
