"""The steps that filters are made of. Each has a float reference, a bit-true model and hardware."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import DTypeLike

from ..borders import Border
from ..datapath.graph import Graph
from ..frames import Array, SampleFormat, Size
from ..strips import in_strips, strips
from .base import Filter
from .bordered import Bordered
from .bounds import NearTies
from .declarations import Internal, Setting, Status

#: The most in one core, whose register map has a page for each.
MAX_STAGES = 15
# Strip sizes that keep each model's temporaries in the processor's cache.
_REFERENCE_STRIP_SAMPLES = 1 << 17
_FIXED_STRIP_PIXELS = 1 << 15
#: A small window has few temporaries, and longer strips spend less of their time in Python.
_FIXED_STRIP_SAMPLES = 1 << 19


@dataclass(frozen=True, kw_only=True)
class Stage(Filter):
    """A filter that is one step of a core, modelled a whole frame at a time.

    A subclass gives `reference_frame` and `fixed_frame`. One that keeps state between frames gives
    `reference_frames` and `fixed_frames` instead, and sets `remembers_frames`. Either may change
    the frames, if it says so in `output_format` and `output_size`. `rtl.component_for` attaches
    its hardware. For a function of a window, `WindowStage` is less work.
    """

    @property
    def stages(self) -> tuple["Stage", ...]:
        return (self,)

    @property
    def kernel(self) -> str:
        """A name for its hardware. Filters that differ only in their settings share one."""
        return self.name.replace("-", "_")

    @property
    def footprint(self) -> Size:
        return Size(1, 1)

    @property
    def output_format(self) -> SampleFormat:
        return self.input_format

    def output_size(self, size: Size) -> Size:
        return size

    def reference_frame(self, frame: Array) -> Array:
        """The equations on one frame, as float64 in the steps of `output_format`, unrounded."""
        raise NotImplementedError(f"{self.name} needs reference_frame or reference_frames")

    def fixed_frame(self, frame: Array) -> Array:
        """The core's arithmetic on one frame, as whole numbers."""
        raise NotImplementedError(f"{self.name} needs fixed_frame or fixed_frames")

    def reference_frames(self, frames: Iterable[Array]) -> Iterator[Array]:
        return map(self.reference_frame, frames)

    def fixed_frames(self, frames: Iterable[Array]) -> Iterator[Array]:
        return map(self.fixed_frame, frames)

    def settings(self) -> tuple[Setting, ...]:
        """Its registers and tables, with their values for these parameters.

        A parameter declared as `run_time` must reach the hardware through these alone. The C
        driver gets such parameters if each setting that depends on one has a `formula`.
        """
        return ()

    def _number_for(self, name: str) -> float:
        """A parameter as a `Formula` takes it. A stage may put a number in the place of "auto"."""
        return float(getattr(self, name))

    @property
    def _datapaths(self) -> tuple[Graph, ...]:
        """The graphs that its arithmetic is made from, if it is."""
        return ()

    def status(self) -> tuple[Status, ...]:
        """The words that its hardware reports."""
        return ()

    def frame_internals(self, frame: Array) -> Iterator[Internal]:
        """The signals inside the bit-true model, for the explorer to report on."""
        return iter(())


@dataclass(frozen=True, kw_only=True)
class FrontEnd(Stage):
    """A first stage that makes the picture, out of samples of another kind.

    It gives a pixel for each `decimation` samples of a line, and one for any that are left over.
    The `bypass` register leaves it at work.
    """

    @property
    def front_end(self) -> "FrontEnd":
        return self

    @property
    @abstractmethod
    def decibels(self) -> float:
        """From black to white."""

    def output_size(self, size: Size) -> Size:
        return Size(-(-size.width // self.decimation), size.height)

    @abstractmethod
    def tuned_to(self, frames: Iterable[Array]) -> Self:
        """This stage with whatever it had left to "auto" measured on frames in stream order."""


@dataclass(frozen=True, kw_only=True)
class WindowStage(Bordered, Stage):
    """A stage whose output is a function of one window.

    A subclass gives `footprint`, `reference_strip` and `fixed_strip`, and `rtl.kernel_for`
    attaches its hardware. Each model gets a strip of a frame with its border already added, and
    returns the strip's inside: `footprint` less one, shorter and narrower. The keys `border` and
    `fill` come with this class.
    """

    #: Whether a window of equal samples gives that sample. If so, bypass costs almost nothing.
    keeps_flat_areas: ClassVar[bool] = True

    @property
    @abstractmethod
    def footprint(self) -> Size:
        """The window. Its sides are odd, and its width runs along the stream line."""

    @abstractmethod
    def reference_strip(self, strip: Array) -> Array:
        """The equations, on float64 and unrounded."""

    @abstractmethod
    def fixed_strip(self, strip: Array) -> Array:
        """The core's arithmetic. The samples come as uint8 or uint16, so widen them to add."""

    def internals(self, strip: Array) -> list[Internal]:
        """As `frame_internals`, for one strip."""
        return []

    def frame_internals(self, frame: Array) -> Iterator[Internal]:
        for _, strip in strips(frame, self.footprint, self.frame_border, _FIXED_STRIP_PIXELS):
            yield from self.internals(strip)

    def reference_frame(self, frame: Array) -> Array:
        return self._in_floats(self.reference_strip, frame, np.float64)

    def _ties_by(self, is_near_tie: Callable[[Array], Array]) -> NearTies:
        """For its `Bound`, from a test that takes a strip as `reference_strip` does."""
        return lambda frames: (self._in_floats(is_near_tie, frame, bool) for frame in frames)

    def _in_floats(self, model: Callable[[Array], Array], frame: Array, dtype: DTypeLike) -> Array:
        def of_floats(strip: Array) -> Array:
            return model(strip.astype(np.float64))

        pixels = max(_REFERENCE_STRIP_SAMPLES // self.footprint.area, 1)
        return in_strips(of_floats, frame, self.footprint, self.frame_border, pixels, dtype)

    def fixed_frame(self, frame: Array) -> Array:
        window, border, dtype = self.footprint, self.frame_border, self.output_format.dtype
        pixels = max(_FIXED_STRIP_PIXELS, _FIXED_STRIP_SAMPLES // max(window.area, 4))
        return in_strips(self.fixed_strip, frame, window, border, pixels, dtype)


def is_windowed(filter: Filter) -> bool:
    """Whether each output pixel depends on nothing but its `footprint`."""
    return all(isinstance(stage, WindowStage) for stage in filter.stages)


def borders_of(filter: Filter) -> list[Border]:
    """Those that its window stages have, each once."""
    windowed = (stage for stage in filter.stages if isinstance(stage, WindowStage))
    return list(dict.fromkeys(stage.frame_border for stage in windowed))
