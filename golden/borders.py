"""What a window sees beyond the edge of a frame."""

from typing import NamedTuple

import numpy as np

from .frames import Array, Size

NEAREST, REFLECT, MIRROR, CONSTANT = BORDER_MODES = ("nearest", "reflect", "mirror", "constant")


class Border(NamedTuple):
    """How a frame goes on beyond its edges, with the meanings that `scipy.ndimage` has.

    Attributes:
        mode: Before the line `a b c`, "nearest" puts `a a a`, "reflect" `c b a`, "mirror" `b c b`,
            and "constant" the fill.
        fill: The sample of "constant".
    """

    mode: str = NEAREST
    fill: int = 0

    def __str__(self) -> str:
        words = {NEAREST: "replicated", REFLECT: "reflected", MIRROR: "mirrored"}
        return words.get(self.mode, f"filled with {self.fill}")

    @property
    def folds(self) -> bool:
        """Whether the frame's own samples come again, in reverse."""
        return self.mode in (REFLECT, MIRROR)

    def simplest_for(self, reach: int) -> "Border":
        """One that gives the same first `reach` samples, and is no more work."""
        return Border() if self.mode == REFLECT and reach <= 1 else self

    def folded(self, position: int, length: int) -> int:
        """Which sample of a line lies at `position`. A short line folds again and again."""
        edge_repeats = self.mode == REFLECT
        period = max(2 * (length - 1 + edge_repeats), 1)
        return min(position % period, (-position - edge_repeats) % period)


REPLICATED = Border()


def bordered(
    frame: Array, rows: range, columns: range, window: Size, border: Border = REPLICATED
) -> Array:
    """Part of a frame, with the surround that `window` needs."""
    spans = [(rows, window.height // 2), (columns, window.width // 2)]
    wanted = [range(span.start - reach, span.stop + reach) for span, reach in spans]
    inside = frame[tuple(slice(max(span.start, 0), span.stop) for span in wanted)]
    outside = [
        (max(-span.start, 0), max(span.stop - side, 0))
        for span, side in zip(wanted, frame.shape, strict=True)
    ]
    if border.mode == NEAREST:
        return _replicated(inside, *outside)
    if border.mode == CONSTANT:
        return np.ascontiguousarray(np.pad(inside, outside, constant_values=border.fill))

    for axis, (span, side) in enumerate(zip(wanted, frame.shape, strict=True)):
        before = [border.folded(at, side) for at in range(span.start, 0)]
        after = [border.folded(at, side) for at in range(side, span.stop)]
        sources = np.r_[before, max(span.start, 0) : min(span.stop, side), after].astype(int)
        inside = inside.take(sources - max(span.start, 0), axis)
    return np.ascontiguousarray(inside)


def _replicated(inside: Array, down: tuple[int, int], across: tuple[int, int]) -> Array:
    """As `np.pad` with mode "edge", which takes longer to start than a strip takes to copy."""
    (top, _), (left, _) = down, across
    bottom, right = top + inside.shape[0], left + inside.shape[1]
    whole = np.empty((bottom + down[1], right + across[1]), inside.dtype)
    whole[top:bottom, left:right] = inside
    whole[top:bottom, :left], whole[top:bottom, right:] = inside[:, :1], inside[:, -1:]
    whole[:top], whole[bottom:] = whole[top], whole[bottom - 1]
    return whole
