"""`unspeckle compare` as a Python call."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...boards.catalogue import find_board
from ...golden import Filter, InputError, Size
from ...golden.apply import unfiltered
from ...golden.filters.chain import chained
from ...golden.frames import Array, Box, box_slices
from ...golden.quality.judges import CineJudge, checked_truth
from ...golden.quality.tuning import closeness, tuned
from ...golden.support.progress import counted, log
from ...golden.yardsticks.base import MAX_PIXELS
from ...golden.yardsticks.generic import Gaussian
from ...rtl.design.registers import DEFAULT_MAX_WIDTH, check_max_width
from ...rtl.files.outputs import PathLike, check_outputs, together, write_text
from .costs import costs_of
from .result import Comparison
from .scoring import scored_rows

FILES = {"json": "compare.json", "html": "report.html", "plot": "quality.png"}
MAX_FILTERS = 64


def compare(
    filters: Sequence[Filter],
    pictures: ArrayLike,
    directory: PathLike | None = None,
    *,
    truth: ArrayLike | None = None,
    tune_on: ArrayLike | None = None,
    background: Box | None = None,
    target: Box | None = None,
    zoom: Box | None = None,
    board: str | None = None,
    max_width: int = DEFAULT_MAX_WIDTH,
    scanlines: str | None = None,
    native: bool = False,
    source: str = "frames",
    pixel_aspect: float = 1,
) -> Comparison:
    """Score `filters` on a picture or a cine, and report into `directory` if there is one.

    `truth` is one noise-free picture for all frames, or one for each. `tune_on` has other frames
    of it, on which each filter's settings are first tuned for PSNR; a tuned blur then joins the
    filters. Filters that start with `detector` take RF, and the first one's picture is the input.

    Boxes are (x, y, width, height): two regions for speckle SNR and CNR, and the page's close-up.
    The page shows pixels that are `pixel_aspect` times as tall as they are wide.
    With a `board` the cores are placed and routed in other processes, so a script needs its
    `if __name__ == "__main__"`.
    """
    if not 1 <= len(filters) <= MAX_FILTERS:
        raise InputError(f"compare takes 1 to {MAX_FILTERS} filters, not {len(filters)}")
    _check_alike(filters)
    samples, bits = filters[0].samples(pictures), filters[0].picture_format.bits
    frames = samples.reshape(-1, *samples.shape[-2:])
    noisy = unfiltered(filters[0], frames, scanlines)
    size = Size.of(noisy)
    if size.area > MAX_PIXELS:
        raise InputError(f"compare takes frames of up to {MAX_PIXELS:,} pixels; use --crop")
    paths = {role: Path(directory, name) for role, name in FILES.items() if directory is not None}
    check_outputs(paths.values())
    check_max_width(max_width)
    board = board and find_board(board).name
    if zoom:
        box_slices("--zoom", zoom, size)
    clean = None if truth is None else checked_truth(truth, noisy)
    judge = CineJudge(noisy, clean, bits, background, target)
    if tune_on is not None:
        others = _tuning_frames(filters[0].samples(tune_on), frames, clean)
        filters = _tuned(filters, others, clean, scanlines)

    as_given, *filtered = scored_rows(filters, frames, judge, scanlines)
    if board and any(filter.has_core for filter in filters):
        log.info("placing and routing: up to a few minutes a core, and kept for next time")
    costs = costs_of(filters, board, max_width, native)
    rows = [as_given, *(replace(row, cost=c) for row, c in zip(filtered, costs, strict=True))]
    result = Comparison(
        source, bits, len(frames), board, clean, rows, tune_on is not None, judge.speckle
    )
    if paths:
        from .report import write_comparison

        with together():
            write_text(paths["json"], json.dumps(result.to_json(), indent=1) + "\n")
            write_comparison(result, zoom, pixel_aspect, paths["html"], paths["plot"])
    return result


def _check_alike(filters: Sequence[Filter]) -> None:
    if any(filter.bits != filters[0].bits for filter in filters):
        raise InputError("the filters have different sample widths; give them all the input's")
    if len({(each.input_format, each.decimation, each.picture_format) for each in filters}) > 1:
        raise InputError(
            "the filters make pictures of different kinds; start all or none of them with "
            "detector, at one decimate and picture_bits"
        )
    for filter in filters:
        filter.check_keeps_format("a comparison")


def _tuning_frames(samples: Array, scored: Array, truth: Array | None) -> Array:
    if truth is None or Size.of(samples) != Size.of(scored):
        raise InputError("tuning needs a truth, and frames of its size")
    frames = samples.reshape(-1, *scored.shape[1:])
    if truth.ndim == 3 and len(frames) != len(truth):
        raise InputError("with a truth that moves, tuning needs a second cine of the same motion")
    if any(np.array_equal(one, other) for one in frames for other in scored):
        raise InputError("a frame would be both tuned on and scored; give frames that differ")
    return frames


def _tuned(
    filters: Sequence[Filter], frames: Array, truth: Any, scanlines: str | None
) -> list[Filter]:
    if not any(isinstance(filter.links[-1], Gaussian) for filter in filters):
        head, blur = filters[0].front_end, Gaussian(bits=filters[0].bits)
        filters = [*filters, chained([head, blur]) if head else blur]
    merit = closeness(frames, truth, scanlines)
    log.info("tuning on %d other frame%s", len(frames), "s" * (len(frames) > 1))
    return [tuned(filter, merit) for filter in counted("tuning", filters)]
