"""Where things lie on the screen, and a model of it."""

import numpy as np

from ...golden.filters.scan_convert import ScanConvert
from ...golden.frames import Array, Box, Size

#: A mark's length in pixels, by its word in the table of rows. Every fifth is long.
MARK_LENGTHS = (0, 6, 12)
_MARK_MILLIMETRES, _MARGIN, _SCALE_WIDTH = 10, 8, 12
_GREYS = 256


def room_on(screen: Size) -> Size:
    """The largest picture that the grey scale and the marks leave free."""
    return Size(screen.width - 8 * _MARGIN, screen.height - 4 * _MARGIN)


def picture_box(screen: Size, picture: Size) -> Box:
    return (screen.width - picture.width) // 2, (screen.height - picture.height) // 2, *picture


def scale_box(screen: Size) -> Box:
    """The grey scale has a row for each level, with white at the top."""
    return _MARGIN, screen.height - _GREYS - _MARGIN, _SCALE_WIDTH, _GREYS


def marks_end(screen: Size) -> int:
    """The column after each depth mark's last."""
    return screen.width - _MARGIN


def depth_marks(screen: Size, converter: ScanConvert) -> list[int]:
    """A word for each row of the screen. Depth counts from `near`, along the middle line."""
    geometry, words = converter.geometry, [0] * screen.height
    _, top, _, height = picture_box(screen, converter.size)
    for number in range(int((geometry.far - geometry.near) / _MARK_MILLIMETRES + 1e-9) + 1):
        radius = geometry.near + number * _MARK_MILLIMETRES
        row = int(np.floor(geometry.apex_y + radius / geometry.pitch + 0.5))
        # A fitted picture's ends lie half a pixel outside it.
        if -1 <= row <= height:
            words[top + min(max(row, 0), height - 1)] = 1 if number % 5 else 2
    return words


def screen_of(screen: Size, converter: ScanConvert, picture: Array) -> Array:
    """What the monitor shows of a picture: 8-bit grey."""
    shown = np.zeros(screen[::-1], np.uint8)
    left, top, width, height = picture_box(screen, converter.size)
    shown[top : top + height, left : left + width] = (
        picture.astype(np.int32) << 8
    ) >> converter.bits
    left, top, width, height = scale_box(screen)
    shown[top : top + height, left : left + width] = np.arange(height)[::-1, np.newaxis]
    for row, word in enumerate(depth_marks(screen, converter)):
        shown[row, marks_end(screen) - MARK_LENGTHS[word] : marks_end(screen)] = _GREYS - 1
    return shown
