"""How far a core may be from its float reference."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from ..frames import Array
from ..metrics import percent
from ..support.errors import InputError

#: From a stage's input frames to a flag for each of its output pixels.
NearTies = Callable[[Iterable[Array]], Iterator[Array]]


@dataclass(frozen=True)
class Bound:
    """What a filter's `float_bound` promises, against its rounded float reference.

    Attributes:
        levels: How far off any pixel may be, in steps of the output.
        share: The share of the pixels that may be further off than that.
        reason: Why the bound holds, in a line.
        most: How far off even those may be, if there is a limit.
        near_ties: For a stage that makes decisions. It takes the input frames, and yields a flag
            for each pixel at which a change as small as the core's rounding can move the reference
            by more than `levels`. Only such a pixel may be further off, and it counts towards
            `share` if it is off by more than one 8-bit level of the data's own range.
    """

    levels: int
    share: float = 0.0
    reason: str = ""
    most: int | None = None
    near_ties: NearTies | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        if not (self.levels >= 0 and 0 <= self.share <= 1):
            raise InputError(
                "a Bound takes levels from 0 up, and a share from 0 to 1, "
                f"not {self.levels} and {self.share}"
            )

    def __str__(self) -> str:
        text = f"within {counted_levels(self.levels)}" if self.levels else "exact"
        if self.near_ties:
            return f"{text} but at near ties, where {percent(self.share)} of the pixels may jump"
        if self.share:
            text += f" on all but {percent(self.share)} of the pixels"
        return text if self.most is None else f"{text}, and within {self.most} on all"


def counted_levels(count: int) -> str:
    return f"{count:,} level{'s' * (count != 1)}"


def eight_bit_level(bits: int) -> int:
    """In the steps of a sample of `bits`, and at least one of those."""
    return 1 << max(bits - 8, 0)


def usual_bound(bits: int) -> Bound:
    return Bound(eight_bit_level(bits), 0.01, "it states no bound of its own")


SELECTS = Bound(0, reason="it picks one of the samples, by exact comparisons")
AVERAGES = Bound(0, reason="its comparisons and sums are exact, and the mean is rounded once")
