"""What an exploration found."""

import csv
import io
from dataclasses import asdict, dataclass
from typing import Any

from ...golden import Filter
from ...rtl import Design
from ...rtl.export.features import rate_of
from .criterion import Criterion
from .points import Budget, Point, pareto
from .prices import Prices
from .signals import Signal

FORMAT = 1
_COLUMNS = (
    *("mismatch_rate", "max_abs_error", "psnr_db", "ssim"),
    *("estimated_luts", "synthesised_luts", "placed_luts", "fmax_mhz", "dsps", "failure"),
    *("brams", "ram_bits", "area", "loss_db", "rms_error_db", "max_error_db"),
)


@dataclass(frozen=True)
class Exploration:
    """`recommended` is the cheapest point within the budget, and `nearest` stands in if none is.

    `most_accurate` is the least error within a budget that limits size. `signals` are those of
    `shown`: the recommended point, else the nearest, else the filter as named. `sensitivity` has
    each word length's points with the others at their finest. Every point was built as `design`,
    with its own filter.
    """

    filter: Filter
    board: str | None
    budget: Budget
    speckles: dict[str, float | None]
    grid_size: int
    by_noise: bool
    points: list[Point]
    recommended: Point | None
    cosim_passed: bool | None
    nearest: Point | None
    most_accurate: Point | None
    shown: Point
    signals: list[Signal]
    sensitivity: dict[str, list[Point]]
    lanes: int = 1
    gapless: bool = False
    design: Design | None = None
    provenance: dict[str, Any] | None = None

    @property
    def passed(self) -> bool:
        """Whether a point met the budget and passed co-simulation, or there was no budget.

        Either way, no signal may have been past its worst case.
        """
        if any(signal.is_past_worst_case for signal in self.signals):
            return False
        return not self.budget or bool(self.cosim_passed)

    @property
    def criterion(self) -> Criterion:
        """The figure of error by which the points were ranked."""
        detects = bool(self.filter.front_end)
        return Criterion.suiting(self.budget, narrows_samples=self.by_noise, detects=detects)

    def front(self, figure: str = "estimated_luts") -> list[Point]:
        """The points that no other beats on both error and that figure of size."""
        known = [point for point in self.points if getattr(point, figure)]
        return pareto((getattr(p, figure), self.criterion.of(p), p) for p in known)

    def to_json(self) -> dict[str, Any]:
        """The content of `explore.json`."""
        from ...rtl.estimate import METHOD

        def entry(point: Point | None) -> dict[str, Any] | None:
            return point.to_json() if point else None

        return {
            "format": FORMAT,
            "passed": self.passed,
            "filter": str(self.filter),
            "bits": self.filter.bits,
            "board": self.board,
            **rate_of(self),
            "budget": asdict(self.budget),
            "inputs": [{"name": name, "speckle": value} for name, value in self.speckles.items()],
            "grid_size": self.grid_size,
            "estimate_method": METHOD,
            "area_method": str(Prices.on(self.board)),
            "recommended": entry(self.recommended),
            "cosim_passed": self.cosim_passed,
            "nearest": entry(self.nearest),
            "most_accurate": entry(self.most_accurate),
            "signals": [
                asdict(signal) | {"past_worst_case": signal.is_past_worst_case}
                for signal in self.signals
            ],
            "provenance": self.provenance,
            "points": [point.to_json() for point in self.points],
        }

    def to_csv(self) -> str:
        """The content of `points.csv`."""
        text = io.StringIO()
        rows = csv.writer(text, lineterminator="\n")
        rows.writerow(["filter", *self.shown.settings, *_COLUMNS])
        for point in self.points:
            data = point.to_json()
            rows.writerow([point.filter, *point.settings.values(), *(data[c] for c in _COLUMNS)])
        return text.getvalue()
