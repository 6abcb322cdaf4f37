"""`unspeckle compare` as a Python call."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...boards.catalogue import find_board
from ...golden import Filter, InputError, Size
from ...golden.frames import Array, Box, as_samples, box_slices
from ...golden.quality.judges import Judge, Truth
from ...golden.support.progress import log
from ...golden.yardsticks.base import MAX_PIXELS
from ...rtl.files.outputs import PathLike, check_outputs, write_text
from ...rtl.interface.registers import DEFAULT_MAX_WIDTH, check_max_width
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
    background: Box | None = None,
    target: Box | None = None,
    zoom: Box | None = None,
    board: str | None = None,
    max_width: int = DEFAULT_MAX_WIDTH,
    scanlines: str | None = None,
    native: bool = False,
    source: str = "frames",
) -> Comparison:
    """Score `filters` on a picture or a cine, and report into `directory` if there is one.

    `truth` is one noise-free picture for all frames. Boxes are (x, y, width, height): two regions
    for speckle SNR and CNR, and the page's close-up. With a `board` the cores are placed and routed
    in other processes, so a script needs its `if __name__ == "__main__"`.
    """
    if not 1 <= len(filters) <= MAX_FILTERS:
        raise InputError(f"compare takes 1 to {MAX_FILTERS} filters, not {len(filters)}")
    bits = filters[0].bits
    if any(filter.bits != bits for filter in filters):
        raise InputError("the filters have different sample widths; give them all the input's")
    for filter in filters:
        filter.check_keeps_format("a comparison")
    samples = as_samples(pictures, bits)
    frames, size = samples.reshape(-1, *samples.shape[-2:]), Size.of(samples)
    if size.area > MAX_PIXELS:
        raise InputError(f"compare takes frames of up to {MAX_PIXELS:,} pixels; use --crop")
    paths = {role: Path(directory, name) for role, name in FILES.items() if directory is not None}
    check_outputs(paths.values())
    check_max_width(max_width)
    board = board and find_board(board).name
    if zoom:
        box_slices("--zoom", zoom, size)
    clean = None if truth is None else _checked_truth(truth, frames)
    judge = Judge(size, None if clean is None else Truth(clean, bits), background, target)

    unfiltered, *filtered = scored_rows(filters, frames, judge, scanlines)
    if board and any(filter.has_core for filter in filters):
        log.info("placing and routing: up to a few minutes a core, and kept for next time")
    costs = costs_of(filters, board, max_width, native)
    rows = [unfiltered, *(replace(row, cost=c) for row, c in zip(filtered, costs, strict=True))]
    result = Comparison(source, bits, len(frames), board, clean, rows)
    if paths:
        from .report import write_comparison

        write_text(paths["json"], json.dumps(result.to_json(), indent=1) + "\n")
        write_comparison(result, zoom, paths["html"], paths["plot"])
    return result


def _checked_truth(truth: ArrayLike, frames: Array) -> Array:
    picture = np.asarray(truth, np.float64)
    if picture.shape != frames.shape[1:] or not np.isfinite(picture).all():
        raise InputError(
            f"the truth must be one picture of {Size.of(frames)} numbers, as the input is"
        )
    if any(np.array_equal(picture, frame) for frame in frames):
        raise InputError(
            "the truth is the input itself, and scoring against that rewards doing nothing; "
            "drop --truth"
        )
    return picture
