"""The page that `compare` writes."""

from pathlib import Path

import numpy as np

from ...golden.frames import Array, Box, Size, box_slices
from ...golden.speckle import tissue_pixels
from ...rtl.estimate import METHOD
from ...rtl.files.outputs import replacing
from ..reports import pictures
from ..reports.page import write_page
from .plot import quality_plot
from .result import COLUMNS, Comparison

_ZOOM_SIDE = 72


def write_comparison(
    result: Comparison, zoom: Box | None, aspect: float, page: Path, plot: Path
) -> None:
    png = quality_plot(result)
    with replacing(plot) as scratch:
        scratch.write_bytes(png)

    noisy = result.rows[0].picture
    zoom = zoom or _busiest_tissue(noisy)
    close, peak = box_slices("--zoom", zoom, Size.of(noisy)), pictures.peak_of(noisy)
    shown = [
        (row.name, "no core" * bool(row.filter and not row.has_core), row.picture)
        for row in result.rows
    ]
    if result.truth is not None:
        last = result.truth.reshape(-1, *noisy.shape)[-1]
        shown.insert(1, ("truth", "", last.clip(0) + 0.5))
    greys = [(name, note, pictures.grey(picture, peak)) for name, note, picture in shown]
    write_page(
        page,
        "comparison.html",
        result=result,
        table=result.table(),
        best=_best_cells(result),
        method=METHOD,
        plot=pictures.png_url(png),
        zoom="{2}x{3}+{0}+{1}".format(*zoom),
        whole=[(name, note, pictures.data_url(grey, aspect)) for name, note, grey in greys],
        crops=[(name, note, pictures.data_url(grey[close], aspect)) for name, note, grey in greys],
    )


def _best_cells(result: Comparison) -> set[tuple[int, int]]:
    """(row, column) in the table, counting its headings."""
    cells = set()
    for column, key in enumerate(result.measured, 1):
        scores = {n: getattr(row.scores, key) for n, row in enumerate(result.rows, 1)}
        merits = {n: score * COLUMNS[key][2] for n, score in scores.items() if score is not None}
        cells |= {(n, column) for n, merit in merits.items() if merit == max(merits.values())}
    return cells


def _busiest_tissue(picture: Array) -> Box:
    """A square with both speckle and structure, and so not the text or the surround."""
    from scipy.ndimage import gaussian_gradient_magnitude, uniform_filter

    width, height = (min(_ZOOM_SIDE, side) for side in Size.of(picture))
    tissue = tissue_pixels(picture)
    structure, speckle = (
        uniform_filter(each, (height, width))[height // 2 :, width // 2 :]
        for each in (gaussian_gradient_magnitude(picture.astype(float), 3), tissue.astype(float))
    )
    merit = (structure * speckle**2)[
        : picture.shape[0] - height + 1, : picture.shape[1] - width + 1
    ]
    y, x = np.unravel_index(merit.argmax(), merit.shape)
    return int(x), int(y), width, height
