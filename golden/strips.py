"""How to work through a frame in small pieces."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import DTypeLike

from .borders import Border, bordered
from .frames import Array, Size

#: A strip with its border, after its place in the frame.
PlacedStrip = tuple[tuple[slice, slice], Array]


def strips(frame: Array, window: Size, border: Border, pixels: int) -> Iterator[PlacedStrip]:
    """Strips of about `pixels` pixels, each with the surround that `window` needs."""
    height, width = frame.shape
    strip_width = min(width, max(pixels // window.height, 1))
    strip_height = max(pixels // (strip_width + window.width - 1), 1)
    for top in range(0, height, strip_height):
        rows = range(top, min(top + strip_height, height))
        for left in range(0, width, strip_width):
            columns = range(left, min(left + strip_width, width))
            place = slice(top, rows.stop), slice(left, columns.stop)
            yield place, bordered(frame, rows, columns, window, border)


def in_strips(
    model: Callable[[Array], Array],
    frame: Array,
    window: Size,
    border: Border,
    pixels: int,
    dtype: DTypeLike,
) -> Array:
    """Apply `model` a strip at a time, so that its temporaries stay small."""
    result = np.empty(frame.shape, dtype)
    for place, strip in strips(frame, window, border, pixels):
        result[place] = model(strip)
    return result


def trimmed(strip: Array, window: Size, kept: Size) -> Array:
    """A strip bordered for `window`, cut down to the border that the smaller `kept` needs."""
    x, y = (window.width - kept.width) // 2, (window.height - kept.height) // 2
    return strip[y : strip.shape[0] - y, x : strip.shape[1] - x]
