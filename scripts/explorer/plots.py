"""The explorer's plots, as PNG."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullFormatter

from ..reports.figures import dress, to_png
from .criterion import Criterion
from .points import Point, pareto
from .result import Exploration

_GREY, _BLUE, _RED, _GREEN = "#aab2bb", "#2166ac", "#b2182b", "#1a7f37"


class _ErrorAxis:
    """Mismatch rate on a log scale, or PSNR. Exact points have no place on either, so get a row."""

    def __init__(self, result: Exploration) -> None:
        self._result = result
        errors = [point.error for point in result.points if point.error.mismatch_rate]
        self._has_exact = len(errors) < len(result.points)
        if result.by_noise:
            self._exact = max((error.psnr_db or 0 for error in errors), default=50) + 5
        else:
            self._exact = 100 * min((error.mismatch_rate for error in errors), default=1e-3) / 4

    def of(self, points: Sequence[Point]) -> list[float]:
        by_noise = self._result.by_noise
        return [
            (point.error.psnr_db if by_noise else 100 * point.error.mismatch_rate) or self._exact
            for point in points
        ]

    def dress(self, axes: Any, *, first: bool) -> None:
        budget, by_noise = self._result.budget, self._result.by_noise
        if not by_noise:
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}%"))
            axes.yaxis.set_minor_formatter(NullFormatter())
        if limit := budget.min_psnr if by_noise else 100 * (budget.max_mismatch or 0):
            axes.axhline(limit, color=_RED, linestyle="--", linewidth=1, label="budget")
        if self._has_exact:
            axes.axhline(self._exact, color=_GREEN, linestyle=":", linewidth=1, label="no error")
        if first:
            axes.set_ylabel("PSNR, dB" if by_noise else "pixels that differ from the reference")
        dress(axes)


class _LossAxis:
    """Decibels lost, on a scale that is linear up to the budget and logarithmic beyond."""

    def __init__(self, result: Exploration) -> None:
        self._budget = result.budget.max_loss or 1

    def of(self, points: Sequence[Point]) -> list[float]:
        return [point.error.loss_db or 0 for point in points]

    def dress(self, axes: Any, *, first: bool) -> None:
        axes.set_yscale("symlog", linthresh=self._budget)
        shares = (-10, -1, 0, 0.25, 0.5, 0.75, 1, 2, 5, 10, 30, 100)
        axes.yaxis.set_major_locator(FixedLocator([share * self._budget for share in shares]))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.axhline(self._budget, color=_RED, linestyle="--", linewidth=1, label="budget")
        if first:
            axes.set_ylabel("PSNR lost against the truth, dB")
        dress(axes)


class _DecibelAxis:
    """A detector's RMS error, on a scale that is logarithmic but for the last step to none."""

    _LEAST = 0.01

    def __init__(self, result: Exploration) -> None:
        self._budget = result.budget.max_error_db

    def of(self, points: Sequence[Point]) -> list[float]:
        return [point.error.rms_error_db or 0 for point in points]

    def dress(self, axes: Any, *, first: bool) -> None:
        axes.set_yscale("symlog", linthresh=self._LEAST, linscale=0.3)
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        if self._budget:
            axes.axhline(self._budget, color=_RED, linestyle="--", linewidth=1, label="budget")
        if first:
            axes.set_ylabel("RMS error in echo strength, dB")
        dress(axes)


def _error_axis(result: Exploration) -> _ErrorAxis | _LossAxis | _DecibelAxis:
    if result.criterion is Criterion.DECIBELS:
        return _DecibelAxis(result)
    return (_LossAxis if result.criterion is Criterion.LOSS else _ErrorAxis)(result)


def pareto_plot(result: Exploration) -> bytes:
    """Estimated and measured area never share an axis."""
    panels = [("estimated_area", result.points, "estimated")]
    if measured := [point for point in result.points if point.synthesised_luts]:
        panels.append(("area", measured, f"measured for {result.board}"))
    figure, errors = Figure((4 + 3.5 * len(panels), 4.2), layout="constrained"), _error_axis(result)
    row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (key, points, source) in zip(row, panels, strict=True):
        by_tools = key == "area"
        front = pareto((getattr(p, key), result.criterion.of(p), p) for p in points)
        placed = [point for point in points if by_tools and point.placed_luts]
        starred = [result.recommended] if result.recommended else []
        layers: list[tuple[list[Point], str, str, dict[str, Any]]] = [
            (points, "o", "Yosys" if by_tools else "tried", {"color": _GREY, "markersize": 4}),
            (front, "o-", "Pareto front", {"color": _BLUE, "markersize": 4}),
            (placed, "s", "nextpnr", {"color": "black", "fillstyle": "none"}),
            (starred, "*", "recommended", {"color": _RED, "markersize": 13}),
        ]
        for shown, marker, label, style in layers:
            if shown:
                areas = [getattr(point, key) for point in shown]
                axes.plot(areas, errors.of(shown), marker, label=label, **style)
        errors.dress(axes, first=not by_tools)
        axes.set_xlabel(f"area in LUTs, with RAM and DSP blocks, {source}")
        axes.legend(edgecolor="none", framealpha=0.9)
    return to_png(figure)


def sensitivity_plot(result: Exploration) -> bytes:
    count = len(result.sensitivity)
    columns = min(count, 4)
    rows = -(-count // columns)
    figure, errors = (
        Figure((2 + 2.3 * columns, 3 * rows), layout="constrained"),
        _error_axis(result),
    )
    cells = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for index, (name, points) in enumerate(result.sensitivity.items()):
        axes, values = cells[index], [point.settings[name] for point in points]
        axes.plot(values, errors.of(points), "o-", color=_BLUE, markersize=4)
        at = values.index(result.shown.settings[name])
        axes.plot(
            values[at : at + 1], errors.of(points[at : at + 1]), "*", color=_RED, markersize=12
        )
        errors.dress(axes, first=index % columns == 0)
        axes.set_xlabel(name)
        if isinstance(values[0], int):
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        elif len(values) > 3:
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
            axes.tick_params("x", labelrotation=90)
    for axes in cells[count:]:
        axes.remove()
    return to_png(figure)
