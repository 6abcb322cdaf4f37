"""Running filters on one input, and judging what they put out."""

import time
from collections.abc import Sequence

from ...golden import Filter, apply_filter
from ...golden.frames import Array
from ...golden.quality.judges import Judge, Scores
from ...golden.support.progress import progress
from .result import Row


def scored_rows(
    filters: Sequence[Filter], frames: Array, judge: Judge, scanlines: str | None = None
) -> list[Row]:
    """The input, then each filter. Cores give their own output, and yardsticks are rounded."""

    def judged(outputs: Array) -> tuple[Scores, Array]:
        return Scores.mean_of(map(judge.scores, outputs, frames)), outputs[-1].copy()

    # Each noise model is measured once, by the first filter that needs it.
    speckle: dict[str, float] = {}
    for given in filters:
        speckle |= given.with_speckle(speckle).measure_speckle(frames)
    rows = [Row("input", None, *judged(frames))]
    with progress("comparing", len(filters), "filter") as advance:
        for given in filters:
            filter, began = given.with_speckle(speckle), time.perf_counter()
            outputs = apply_filter(filter, frames, scanlines=scanlines, rounded=True)
            seconds = round((time.perf_counter() - began) / len(frames), 4)
            rows.append(Row(str(given), filter, *judged(outputs), seconds))
            advance(1)
    return rows
