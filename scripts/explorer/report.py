"""The page that `explore` writes."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ...golden.apply import turned
from ...rtl.estimate import METHOD
from ...rtl.files.outputs import replacing
from ..reports import pictures
from ..reports.page import write_page
from . import plots
from .measures import outputs_of
from .result import Exploration
from .space import Choice
from .survey import Survey
from .text import point_table, signal_table, verdict

_MOST_INPUTS_SHOWN = 4


def write_exploration(
    result: Exploration,
    survey: Survey,
    shown: Choice,
    scanlines: str,
    aspects: Mapping[str, float],
    page: Path,
    plot: Path,
) -> None:
    pareto = plots.pareto_plot(result)
    with replacing(plot) as scratch:
        scratch.write_bytes(pareto)

    cheapest = min(survey.points, key=lambda choice: survey.points[choice].estimated_area)
    inputs = []
    for case in survey.cases[:_MOST_INPUTS_SHOWN]:
        reference, aspect = turned(case.reference[0], scanlines), aspects.get(case.name, 1)
        background = pictures.grey(reference, pictures.peak_of(reference))
        figures = [("Float reference", "first frame", pictures.data_url(background, aspect))]
        for title, choice in (("The starred point", shown), ("The cheapest tried", cheapest)):
            filter = survey.space.filter_at(choice, case.speckle)
            output = turned(next(outputs_of(filter, case)), scanlines)
            error = output.astype(np.int32) - reference
            note = f"{np.count_nonzero(error):,} pixels differ"
            if np.mean(error != 0) < 0.005:
                picture, note = pictures.marked(background, error != 0), f"{note}, in red"
            else:
                picture, scale = pictures.signed_change(error)
                note = f"{note}: {scale}"
            figures.append((title, note, pictures.data_url(picture, aspect)))
        inputs.append((case.name, figures))

    write_page(
        page,
        "exploration.html",
        result=result,
        verdict=verdict(result),
        method=METHOD,
        points=point_table(result),
        signals=signal_table(result),
        pareto=pictures.png_url(pareto),
        sensitivity=pictures.png_url(plots.sensitivity_plot(result)),
        inputs=inputs,
    )
