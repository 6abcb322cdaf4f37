"""A scan in memory, and the size limits that every reader applies before it decodes."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..colour import luma_of
from ..frames import MAX_SIDE, Array
from ..support.errors import InputError
from ..support.progress import log
from .acquisition import Acquisition

MAX_FRAME_PIXELS = 1 << 26
MAX_SCAN_PIXELS = 1 << 30


@dataclass(frozen=True)
class Scan:
    """A picture `(rows, columns)` or a cine `(frames, rows, columns)`, and its sample width."""

    pixels: Array
    bits: int
    #: What it was read from.
    files: tuple[Path, ...] = ()
    #: If it was asked for, the same with a last axis of R, G and B. `pixels` is then its luma.
    colour: Array | None = None
    #: Its pixel spacing and frame time.
    acquisition: Acquisition = field(default_factory=Acquisition)

    @property
    def frames(self) -> Array:
        """Always `(frames, rows, columns)`."""
        return self.pixels.reshape(-1, *self.pixels.shape[-2:])


def check_each_frame(frames: int, rows: int, columns: int) -> None:
    """For a file whose frames are decoded one by one, so that only those which are read count."""
    if frames < 1:
        raise InputError(f"{frames} frame(s) of {columns}x{rows} is no picture")
    check_size(1, rows, columns)


def check_size(frames: int, rows: int, columns: int, fix: str = "crop or split it") -> None:
    if min(frames, rows, columns) < 1:
        raise InputError(f"{frames} frame(s) of {columns}x{rows} is no picture")
    if (
        max(rows, columns) > MAX_SIDE
        or rows * columns > MAX_FRAME_PIXELS
        or frames * rows * columns > MAX_SCAN_PIXELS
    ):
        raise InputError(
            f"{frames} frame(s) of {columns}x{rows} is past the size limit ({MAX_SIDE} a side, "
            f"{MAX_FRAME_PIXELS:,} pixels a frame, {MAX_SCAN_PIXELS:,} in all); {fix}"
        )


class Greyscale:
    """Turns the frames of one scan to grey, and says once if real colour was lost."""

    def __init__(self) -> None:
        self._noticed = False

    def __call__(self, frame: Array) -> Array:
        if frame.ndim == 2:
            return frame
        if frame.shape[-1] < 3:
            return frame[..., 0]
        rgb = frame[..., :3]
        # JPEG leaves a little colour in grey pictures, which is not worth a notice.
        if not self._noticed and np.ptp(rgb, axis=-1).max() > rgb.max() / 16:
            log.info("the scan has colour, which becomes grey (luma)")
            self._noticed = True
        return luma_of(rgb)


def as_rgb(frame: Array) -> Array:
    """A decoded frame with three components, even if it is grey."""
    components = np.atleast_3d(frame)
    return components[..., :3] if components.shape[-1] >= 3 else components[..., :1].repeat(3, -1)
