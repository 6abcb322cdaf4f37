"""From a frame as it is stored to the picture as it is shown, and its scale along with it."""

from dataclasses import dataclass

from ...golden.frames import Array, Box, Size, box_slices
from ...golden.scans.acquisition import Acquisition
from ...golden.support.progress import log
from .captures import Capture
from .formats.source import Request, Source


@dataclass(frozen=True)
class Shaping:
    """Its steps, in their order."""

    capture: Capture | None
    is_turned: bool
    crop: Box | None

    def __call__(self, frame: Array) -> Array:
        if self.capture:
            frame = self.capture.decoded(frame)
        if self.is_turned:
            frame = frame.swapaxes(0, 1)
        if self.crop is None:
            return frame
        return frame[box_slices("--crop", self.crop, Size(*frame.shape[1::-1]))]

    def acquisition(self, stored: Acquisition) -> Acquisition:
        if self.capture and (echoes := self.capture.echoes):
            along_lines = "columns" if echoes.lines == "rows" else "rows"
            stored = stored.thinned(**{along_lines: self.capture.numbers_in_a_pixel})
        shown = stored.transposed() if self.is_turned else stored
        return shown.cropped(self.crop) if self.crop else shown


def shaping_for(
    source: Source, request: Request, capture: Capture | None, crop: Box | None
) -> Shaping:
    """Depth runs down, unless the user has said how the frames lie."""
    if capture and capture.echoes:
        wanted = capture.scanlines if capture.for_detector else None
        return Shaping(capture, capture.echoes.lines != (wanted or "columns"), crop)
    if is_turned := source.lines == "rows" and not request.shape:
        log.info("its lines are stored as rows, and are turned so that depth runs down")
    return Shaping(capture, is_turned, crop)
