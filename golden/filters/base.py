"""The filter object: frozen parameters that give the float reference and the bit-true model."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..frames import MAX_BITS, MIN_BITS, Array, SampleFormat, Size, as_samples
from ..speckle import POWERS, SQRT, estimate_speckle, spaced_frames
from ..support.errors import InputError
from ..support.progress import log
from .bounds import Bound, usual_bound
from .parameters import AUTO, GUARD, SPECKLE, Choice, Grid, Parameter, Whole, parameter

if TYPE_CHECKING:
    from .stage import FrontEnd, Stage

#: However few its guard bits, a word keeps this many.
_SHORTEST_WORD = 4
#: Any size will do to tell whether a filter changes it.
_SOME_SIZE = Size(641, 479)


@dataclass(frozen=True, kw_only=True)
class Filter(ABC):
    """A filter with all its parameters. `str()` gives the text that `parse_filter` reads.

    The models take a frame `(rows, columns)` or a cine `(frames, rows, columns)` in stream
    order, one line to a row. To write one, subclass `WindowStage`, `Stage` or `Yardstick`.

    Attributes:
        name: What FILTER text calls it.
        summary: One line for `unspeckle list`.
        bits: The width of an input sample.
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    #: Whether the filter is meant to run along A-scan lines, which are a picture's columns.
    axial: ClassVar[bool] = False
    #: Whether an output frame depends on earlier frames.
    remembers_frames: ClassVar[bool] = False
    #: For some keys, the values that `compare --tune` tries first. Without it, each run-time
    #: parameter is tried.
    tuning_grid: ClassVar[Grid | None] = None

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
        """Its declared parameters, word lengths included, in order."""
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
        """A copy with other parameters, which are checked."""
        return dataclasses.replace(self, **changes)

    @property
    @abstractmethod
    def stages(self) -> tuple["Stage", ...]:
        """Its steps, in the order that a pixel meets them. An error if it has no core."""

    @property
    def has_core(self) -> bool:
        """False for a yardstick, which has only the float reference."""
        return True

    def check_core(self) -> None:
        """Raise `InputError` for a yardstick."""
        _ = self.stages

    @property
    def input_format(self) -> SampleFormat:
        """The samples that it takes."""
        return SampleFormat(self.bits)

    def samples(self, frames: ArrayLike) -> Array:
        """A frame or a cine in its `input_format`, or `InputError` if a value does not fit."""
        return as_samples(frames, self.bits, signed=self.input_format.signed)

    @property
    def front_end(self) -> "FrontEnd | None":
        """Its first stage, if that makes the picture, as `detector` does."""
        return None

    @property
    def decimation(self) -> int:
        """The input samples along a line for each pixel."""
        return 1

    @property
    def picture_format(self) -> SampleFormat:
        """The pixels that it filters: its front end's, or else its input."""
        return self.front_end.output_format if self.front_end else self.input_format

    def pictures(self, frames: Array) -> Array:
        """Those pixels, for a frame or a cine in stream order."""
        return self.front_end.fixed(frames) if self.front_end else frames

    def echoes_of(self, frame: Array) -> Array:
        """A test picture of `bits` unsigned bits as input for it. Only a front end changes that."""
        return frame

    @property
    def output_format(self) -> SampleFormat:
        """The samples that it gives."""
        return self.stages[-1].output_format

    def output_size(self, size: Size) -> Size:
        """The size of the frame that it makes from one of `size`, both in stream order."""
        for stage in self.stages:
            size = stage.output_size(size)
        return size

    @property
    def remembers_earlier_frames(self) -> bool:
        """Whether any of its stages keeps state between frames."""
        return any(stage.remembers_frames for stage in self.stages)

    def warning_of_one_frame(self, outputs: Iterable[Array]) -> Iterator[Array]:
        """For a filter that averages frames: its outputs, and a warning if there is only one."""
        count = 0
        for output in outputs:
            count += 1
            yield output
        if count == 1:
            log.warning("%s averages frames, so one frame passes unchanged; give a cine", self.name)

    def check_keeps_format(self, user: str) -> None:
        """Raise `InputError`, on behalf of `user`, unless its output is like its `pictures`."""
        size = self.front_end.output_size(_SOME_SIZE) if self.front_end else _SOME_SIZE
        if self.output_format != self.picture_format:
            change = f"turns {self.picture_format} samples into {self.output_format} ones"
        elif self.output_size(_SOME_SIZE) != size:
            change = "changes the size of a frame"
        else:
            return
        raise InputError(f"{self} {change}, which {user} cannot take; plain `unspeckle filter` can")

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

    def float_bound(self) -> Bound | None:
        """How far its core may be from its float reference, with word lengths of the defaults.

        Unless overridden: at most 1% of the pixels off by more than one 8-bit level. None makes
        no promise. A `speckle` is a number by the time that this is asked.
        """
        return usual_bound(self.output_format.bits)

    def guarded(self, guard: int) -> int:
        """The length of a word that has `guard` bits more than a sample."""
        return max(self.bits + guard, _SHORTEST_WORD)

    @property
    def footprint(self) -> Size:
        """The input samples that one output pixel depends on, if its stages all have windows."""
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
        """Whether it has a `speckle=auto` that is yet to be measured."""
        return bool(self._unmeasured_models)

    def measure_speckle(self, frames: Array | Iterable[Array]) -> dict[str, float]:
        """The value on `frames` under each noise model for which it has `speckle=auto`."""
        frames = frames if isinstance(frames, np.ndarray) else list(frames)
        if self.front_end and self.needs_speckle:
            frames = list(self.front_end.fixed_frames(spaced_frames(frames)))
        return {model: estimate_speckle(frames, model) for model in self._unmeasured_models}

    def with_speckle(self, speckle: float | Mapping[str, float]) -> Self:
        """This filter with `speckle` wherever it was auto: one number, or one per noise model."""
        by_model = speckle if isinstance(speckle, Mapping) else dict.fromkeys(POWERS, speckle)
        return self._map_speckle(
            lambda own, model: by_model.get(model, AUTO) if own == AUTO else own
        )

    def calibrated(self, frames: Array | Iterable[Array]) -> Self:
        """This filter with each "auto" measured on `frames`: one value for all of them.

        A front end needs them in stream order.
        """
        frames = frames if isinstance(frames, np.ndarray) else list(frames)
        tuned = self.tuned_to(spaced_frames(frames)) if self.front_end else self
        return tuned.with_speckle(tuned.measure_speckle(frames)) if self.needs_speckle else tuned

    def tuned_to(self, frames: Iterable[Array]) -> Self:
        """This filter with its front end, if it has one, tuned to frames in stream order."""
        return self

    def scale_speckle(self, factor: float) -> Self:
        """This filter with each speckle that is a number multiplied, within its legal range."""
        return self._map_speckle(lambda own, _: _scaled(own, factor))

    def at_depth(self, bits: int) -> Self:
        """This filter for the same scans, with their samples shifted to `bits`."""
        if self.front_end:
            return self.replace(bits=bits)
        scale = 2.0 ** (bits - self.bits)
        return self._with_shifted_samples(bits)._map_speckle(
            lambda own, model: _scaled(own, scale ** (2 - POWERS[model]))
        )

    def _with_shifted_samples(self, bits: int) -> Self:
        return self.replace(bits=bits)

    def _map_speckle(self, change: Callable[[Any, str], Any]) -> Self:
        if not hasattr(self, "speckle"):
            return self
        return self.replace(speckle=change(self.speckle, self.noise_model))

    def shares_hardware_with(self, other: "Filter") -> bool:
        """Whether the settings port alone can turn the core of one into that of the other."""

        def fixed_parts(stage: "Stage") -> tuple[str, list[object]]:
            built_in = (each for each in stage.parameters() if not (each.run_time or each.storage))
            return stage.kernel, [getattr(stage, each.name) for each in built_in]

        return list(map(fixed_parts, self.stages)) == list(map(fixed_parts, other.stages))

    def reference(self, frames: ArrayLike) -> Array:
        """The float reference: float64, unrounded."""
        samples = self.samples(frames)
        return self._gathered(self.calibrated(samples).reference_frames, samples, np.float64)

    def fixed(self, frames: ArrayLike) -> Array:
        """The bit-true model: exactly what the core puts out."""
        samples = self.samples(frames)
        model = self.calibrated(samples).fixed_frames
        return self._gathered(model, samples, self.output_format.dtype)

    def reference_frames(self, frames: Iterable[Array]) -> Iterator[Array]:
        """The float reference of a stream: a frame out for each frame in, in order, unchecked."""
        for stage in self.stages:
            frames = stage.reference_frames(frames)
        return iter(frames)

    def fixed_frames(self, frames: Iterable[Array]) -> Iterator[Array]:
        """The bit-true model of a stream: a frame out for each frame in, in order, unchecked."""
        for stage in self.stages:
            frames = stage.fixed_frames(frames)
        return iter(frames)

    def _gathered(
        self, model: Callable[[Array], Iterator[Array]], samples: Array, dtype: DTypeLike
    ) -> Array:
        width, height = self.output_size(Size.of(samples))
        if samples.ndim == 2:
            # A copy would double the memory that one large frame needs.
            (frame,) = model(samples[np.newaxis])
            if frame.shape != (height, width):
                raise ValueError(f"{self} gave a {Size.of(frame)} frame, not its output_size")
            return frame.astype(dtype, copy=np.may_share_memory(frame, samples))
        result = np.empty((len(samples), height, width), dtype)
        for index, frame in zip(range(len(samples)), model(samples), strict=True):
            result[index] = frame
        return result


def is_foreign(kind: type) -> bool:
    """Whether a class is a plug-in's, and not one of this package's own."""
    return not kind.__module__.startswith("unspeckle.golden.")


def _scaled(speckle: Any, factor: float) -> Any:
    return speckle if speckle == AUTO else min(max(speckle * factor, SPECKLE.low), SPECKLE.high)
