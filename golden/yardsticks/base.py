"""A filter that has a float reference, and no bit-true model or core."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..filters.base import Filter
from ..filters.stage import Stage
from ..frames import Array, SampleFormat, Size
from ..support.errors import InputError

#: They hold tens of copies of a frame.
MAX_PIXELS = 1 << 22
#: Keeps a ratio to a mean finite on black, in 8-bit levels.
TINY = 1e-6


@dataclass(frozen=True, kw_only=True)
class Yardstick(Filter):
    """A filter with a float reference alone, for `filter` and `compare`.

    A subclass gives `filtered`. It works in 8-bit levels at every depth, so that its constants keep
    their meaning.
    """

    @property
    def has_core(self) -> bool:
        return False

    @property
    def stages(self) -> tuple[Stage, ...]:
        raise InputError(
            f"{self.name} is a float-only yardstick: it has no core and no bit-true model. Use it "
            "in `unspeckle compare`, in `unspeckle filter` with the float model, or on RTL of "
            "your own with `unspeckle cosim --against float`"
        )

    @property
    def output_format(self) -> SampleFormat:
        return self.input_format

    def output_size(self, size: Size) -> Size:
        return size

    @property
    def level(self) -> float:
        """One 8-bit level, in samples."""
        return 2.0 ** (self.bits - 8)

    @abstractmethod
    def filtered(self, picture: Array) -> Array:
        """From float64 to float64, in 8-bit levels."""

    def reference_frames(self, frames: Iterable[Array]) -> Iterator[Array]:
        return map(self.reference_frame, frames)

    def reference_frame(self, frame: Array) -> Array:
        """`filtered` at the samples' own depth, clipped to their range."""
        if frame.size > MAX_PIXELS:
            raise InputError(
                f"{self.name} takes frames of up to {MAX_PIXELS:,} pixels, not {Size.of(frame)}; "
                "use --crop"
            )
        result = self.filtered(frame / self.level) * self.level
        return np.clip(result, 0, (1 << self.bits) - 1)
