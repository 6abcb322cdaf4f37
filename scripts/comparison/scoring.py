"""Running filters on one input, and judging what they put out."""

import time
from collections.abc import Sequence

from ...golden import Filter, apply_filter
from ...golden.apply import Calibration
from ...golden.frames import Array
from ...golden.quality.judges import CineJudge, Scores
from ...golden.support.progress import progress
from .result import Row


def scored_rows(
    filters: Sequence[Filter], frames: Array, judge: CineJudge, scanlines: str | None = None
) -> list[Row]:
    """The input, then each filter. Cores give their own output, and yardsticks are rounded."""

    def judged(outputs: Array) -> tuple[Scores, Array]:
        return judge.scores(outputs), outputs[-1].copy()

    calibrated = Calibration(frames, scanlines)
    rows = [Row("input", None, *judged(judge.noisy))]
    with progress("comparing", len(filters), "filter") as advance:
        for given in filters:
            filter, began = calibrated(given), time.perf_counter()
            outputs = apply_filter(filter, frames, scanlines=scanlines, rounded=True)
            seconds = round((time.perf_counter() - began) / len(frames), 4)
            rows.append(Row(str(given), filter, *judged(outputs), seconds))
            advance(1)
    return rows
