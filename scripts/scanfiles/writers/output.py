"""What every writer takes."""

from dataclasses import dataclass
from fractions import Fraction

from ....golden.frames import Array
from ....golden.scans.acquisition import Acquisition

#: Seconds, for a format that must have a frame time when the scan has none.
USUAL_FRAME_TIME = 0.04


def whole_ratio(aspect: float) -> tuple[int, int]:
    """A pixel's height and width as small whole numbers, to within about 0.05%."""
    if aspect > 1:
        return whole_ratio(1 / aspect)[::-1]
    return Fraction(max(aspect, 1e-3)).limit_denominator(1000).as_integer_ratio()


@dataclass(frozen=True)
class Output:
    """`cine` is `(frames, rows, columns)`, and in colour has a last axis of R, G and B."""

    cine: Array
    bits: int
    acquisition: Acquisition
    #: What made it, in a line.
    description: str

    @property
    def is_colour(self) -> bool:
        return self.cine.ndim == 4

    @property
    def little_endian(self) -> Array:
        """The cine in one block, copied only if it must be."""
        return self.cine.astype(self.cine.dtype.newbyteorder("<"), order="C", copy=False)
