"""The filter object: frozen parameters that give the float reference and the bit-true model."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..frames import Array, Size, as_iq_samples, as_samples
from ..support.progress import log
from .bounds import Bound, usual_bound
from .calibration import Calibration


@dataclass(frozen=True, kw_only=True)
class Filter(Calibration):
    """A filter with all its parameters. `str()` gives the text that `parse_filter` reads.

    The models take a frame `(rows, columns)` or a cine `(frames, rows, columns)` in stream
    order, one line to a row. To write one, subclass `WindowStage`, `Stage` or `Yardstick`.

    Attributes:
        name: What FILTER text calls it.
        summary: One line for `unspeckle list`.
        bits: The width of an input sample.
    """

    def samples(self, frames: ArrayLike) -> Array:
        """A frame or a cine in its `input_format`, or `InputError` if a value does not fit."""
        if self.input_format.is_iq:
            return as_iq_samples(frames, self.bits)
        return as_samples(frames, self.bits, signed=self.input_format.signed)

    def pictures(self, frames: Array) -> Array:
        """The pixels that it filters, for a frame or a cine in stream order."""
        return self.front_end.fixed(frames) if self.front_end else frames

    @property
    def bypassed(self) -> "Filter | None":
        """What stays at work while `bypass` is set: its `front_end` and `back_end`, if any."""
        return self.front_end or self.back_end

    def echoes_of(self, frame: Array) -> Array:
        """A test picture of `bits` unsigned bits as input for it. Only a front end changes that."""
        return frame

    def warning_of_one_frame(self, outputs: Iterable[Array]) -> Iterator[Array]:
        """For a filter that averages frames: its outputs, and a warning if there is only one."""
        count = 0
        for output in outputs:
            count += 1
            yield output
        if count == 1:
            log.warning("%s averages frames, so one frame passes unchanged; give a cine", self.name)

    def float_bound(self) -> Bound | None:
        """How far its core may be from its float reference, with word lengths of the defaults.

        Unless overridden: at most 1% of the pixels off by more than one 8-bit level. None makes
        no promise. A `speckle` is a number by the time that this is asked.
        """
        return usual_bound(self.output_format.bits)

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
