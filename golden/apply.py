"""Running a model on pictures, which may need turning to put their scan lines in stream order."""

from collections import defaultdict

import numpy as np
from numpy.typing import ArrayLike

from .filters.base import Filter
from .filters.chain import chained
from .frames import Array, Size, round_half_up
from .speckle import spaced_frames
from .support.errors import unknown
from .support.progress import progress

SCANLINES = ("rows", "columns")
MODELS = ("fixed", "float")


def turned(frames: Array, scanlines: str) -> Array:
    """From picture order to stream order, and back again."""
    if scanlines not in SCANLINES:
        raise unknown("scanlines", scanlines, SCANLINES)
    return frames.swapaxes(-1, -2) if scanlines == "columns" else frames


def oriented(filter: Filter, scanlines: str | None) -> Filter:
    """`filter` for pictures that are streamed so. A picture's columns are its scan lines."""
    return filter._on_scan_lines() if scanlines == "columns" else filter


def model_for(filter: Filter, model: str | None) -> str:
    if model is None:
        return "fixed" if filter.has_core else "float"
    if model not in MODELS:
        raise unknown("model", model, MODELS)
    if model == "fixed":
        filter.check_core()
    return model


def calibrated_on(filter: Filter, pictures: Array, scanlines: str | None = None) -> Filter:
    """`Filter.calibrated`, for a picture or a cine that is not yet in stream order."""
    return oriented(filter, scanlines).calibrated(turned(pictures, scanlines or filter.scanlines))


class Calibration:
    """`calibrated_on` for many filters, which measures each thing on the pictures only once."""

    def __init__(self, pictures: Array, scanlines: str | None = None) -> None:
        self._pictures, self._scanlines = pictures, scanlines
        self._tuned: dict[Filter, Filter] = {}
        self._speckle: dict[tuple[Filter | None, bool], dict[str, float]] = defaultdict(dict)

    def __call__(self, filter: Filter) -> Filter:
        filter = oriented(filter, self._scanlines)
        frames = turned(self._pictures, self._scanlines or filter.scanlines)
        if front_end := filter.front_end:
            if front_end not in self._tuned:
                self._tuned[front_end] = front_end.tuned_to(spaced_frames(frames))
            filter = chained([self._tuned[front_end], *filter.links[1:]])
        # The grain depends on which way a filter takes depth to run.
        is_across = any(link._is_across for link in filter.links)
        speckle = self._speckle[
            filter.front_end, is_across != ((self._scanlines or filter.scanlines) == "columns")
        ]
        speckle |= filter.with_speckle(speckle).measure_speckle(frames)
        return filter.with_speckle(speckle)


def unfiltered(filter: Filter, samples: Array, scanlines: str | None = None) -> Array:
    """What the filter gives in bypass: its input, or what its front and back ends make of that."""
    if filter.bypassed is None:
        return samples
    return apply_filter(filter.bypassed, samples, scanlines=scanlines or filter.scanlines)


def apply_filter(
    filter: Filter,
    pictures: ArrayLike,
    *,
    model: str | None = None,
    scanlines: str | None = None,
    rounded: bool = False,
) -> Array:
    """Filter a picture or a cine, as `unspeckle filter` does.

    `model` defaults to "fixed", or to "float" for a yardstick. The float model gives float64
    unless `rounded`. `scanlines` defaults to the filter's own.
    """
    model = model_for(filter, model)
    samples, scanlines = filter.samples(pictures), scanlines or filter.scanlines
    filter = calibrated_on(filter, samples, scanlines)
    run = filter.fixed_frames if model == "fixed" else filter.reference_frames
    whole = model == "fixed" or rounded

    frames = samples.reshape(-1, *samples.shape[-2:])
    streams = turned(frames, scanlines)
    size = filter.output_size(Size.of(streams))
    scanlines = filter.output_scanlines(scanlines)
    rows, columns = size if scanlines == "columns" else size[::-1]
    result = np.empty(
        (len(frames), rows, columns), filter.output_format.dtype if whole else np.float64
    )
    with progress("filtering", len(frames), "frame") as advance:
        for index, streamed in enumerate(run(streams)):
            output = turned(streamed, scanlines)
            result[index] = round_half_up(output) if whole and model == "float" else output
            advance(1)
    return result if samples.ndim == 3 else result[0]
