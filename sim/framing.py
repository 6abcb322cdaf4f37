"""Where a design's output lies in the picture, and which of its pixels are judged."""

from typing import NamedTuple

from ..golden.filters.base import Filter
from ..golden.filters.stage import is_windowed
from ..golden.frames import Array, Size

CROP, IGNORE = BORDERS = ("crop", "ignore")

#: In stream order: lines, and then pixels.
Pair = tuple[int, int]
Part = tuple[slice, slice]


class Framing(NamedTuple):
    """By default the output has the picture's size, and all of it counts.

    Attributes:
        border: "crop" if the margin does not come out, or "ignore" if it means nothing.
        margin: How far the border reaches into the picture.
        shift: How much later than its own place each result comes out.
    """

    border: str | None = None
    margin: Pair = (0, 0)
    shift: Pair = (0, 0)

    @property
    def _cut(self) -> Pair:
        return self.margin if self.border == CROP else (0, 0)

    def output_shape(self, shape: tuple[int, ...]) -> Pair:
        """That of the output, for pictures whose shape ends so."""
        return max(shape[-2] - 2 * self._cut[0], 0), max(shape[-1] - 2 * self._cut[1], 0)

    def judged(self, shape: tuple[int, ...]) -> tuple[Part, Part]:
        """The part of the picture that is judged, and where in the output that lies."""
        spans = []
        for side, margin, cut, shift in zip(
            shape[-2:], self.margin, self._cut, self.shift, strict=True
        ):
            start = max(margin, cut - shift)
            stop = max(min(side - margin, side - cut - shift), start)
            spans.append((slice(start, stop), slice(start - cut + shift, stop - cut + shift)))
        (lines, output_lines), (pixels, output_pixels) = spans
        return (lines, pixels), (output_lines, output_pixels)

    def laid_over(self, pictures: Array, outputs: Array) -> Array:
        """A copy of `pictures`, with the judged pixels of `outputs` in their places."""
        (place, own), result = self.judged(pictures.shape), pictures.astype(outputs.dtype)
        result[..., *place] = outputs[..., *own]
        return result

    def turned(self, scanlines: str) -> "Framing":
        """The same in a picture's rows and columns, or back again."""
        step = -1 if scanlines == "columns" else 1
        return Framing(self.border, self.margin[::step], self.shift[::step])  # type: ignore[arg-type]


def reach_of(filter: Filter) -> Pair | None:
    """How far its window reaches from the centre, or None if it has no one window."""
    if filter.has_core:
        window = filter.footprint if is_windowed(filter) else None
    else:
        window = getattr(filter, "window", None) if len(filter.links) == 1 else None
        window = Size(window, window) if isinstance(window, int) else window
    return window and (window.height // 2, window.width // 2)
