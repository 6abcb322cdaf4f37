"""The comparison's plot of quality against area."""

import textwrap
from itertools import cycle
from typing import Any

from matplotlib.figure import Figure

from ...golden.yardsticks.generic import Gaussian
from ..reports.figures import dress, to_png
from .result import COLUMNS, Comparison

_PLOTTED = (
    "psnr_db",
    "noise_reduction_db",
    "lag_error",
    "line_contrast",
    "point_contrast",
    "edge_width",
    "cnr",
    "speckle_snr",
    "residual_structure",
)
_MOST_PANELS, _LEGEND_COLUMNS = 3, 4
_MARKERS = "osD^vPX"


def _label(name: str, width: int) -> str:
    # Matplotlib would read text between dollar signs as mathematics.
    return textwrap.shorten(name.replace(",", ", "), width, placeholder="...").replace("$", r"\$")


def quality_plot(result: Comparison) -> bytes:
    """A point for each core, among lines for the input, the blur and the best yardstick."""
    keys = [key for key in _PLOTTED if key in result.measured][:_MOST_PANELS] or ["speckle_snr"]
    legend_rows = -(-sum(row.has_core for row in result.rows) // _LEGEND_COLUMNS)
    figure = Figure((max(3.8 * len(keys), 9), 3.8 + 0.25 * legend_rows), layout="constrained")
    panels = figure.subplots(1, len(keys), squeeze=False)[0]
    for axes, key in zip(panels, keys, strict=True):
        _draw(axes, result, key)
    if (legend := panels[0].get_legend_handles_labels())[0]:
        figure.legend(*legend, loc="outside lower center", ncols=_LEGEND_COLUMNS, frameon=False)
    return to_png(figure)


def _draw(axes: Any, result: Comparison, key: str) -> None:
    heading, _, sign = COLUMNS[key]
    cores = [row for row in result.rows if row.has_core]
    for row, marker in zip(cores, cycle(_MARKERS)):
        axes.plot([row.cost.luts], [getattr(row.scores, key)], marker, label=_label(row.name, 36))

    scored = [row for row in result.rows if not row.has_core and getattr(row.scores, key)]
    yardsticks = sorted(
        (row for row in scored if row.filter), key=lambda row: sign * getattr(row.scores, key)
    )
    lines = [(row, "unfiltered", ":") for row in scored if not row.filter]
    lines += [(row, "blur", "-.") for row in yardsticks[:-1] if isinstance(row.filter, Gaussian)]
    lines += [(row, f"best yardstick: {_label(row.name, 26)}", "--") for row in yardsticks[-1:]]
    for row, text, style in lines:
        level = getattr(row.scores, key)
        axes.axhline(level, color="#59636e", linewidth=1, linestyle=style)
        axes.annotate(
            text,
            (0.99, level),
            (0, 3),
            xycoords=("axes fraction", "data"),
            textcoords="offset points",
            horizontalalignment="right",
            color="#59636e",
            fontsize=9,
        )
    dress(axes)
    axes.margins(y=0.1)
    axes.set_xlim(0, 1.08 * max((row.cost.luts or 0 for row in cores), default=1000))
    axes.set_xlabel(f"LUTs on {result.board}" if result.board else "LUTs, estimated")
    axes.set_title(f"{heading} ({'higher' if sign > 0 else 'lower'} is better)", fontsize=10)
