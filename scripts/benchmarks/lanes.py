"""Throughput against area as the lanes grow, and what borders and gapless frames cost."""

from dataclasses import replace
from statistics import median
from typing import Any

from .hardware import Case, clock_cells
from .tables import table

_UHD_WIDTH = 3840


def _case(filter: str, size: int, lanes: int, mhz: float = 150, **more: Any) -> Case:
    return Case(filter, f"ulx3s-{size}f", mhz).built_with(max_width=_UHD_WIDTH, lanes=lanes, **more)


def _trend(filter: str, size: int, lanes: int, **more: Any) -> Case:
    """A design that is here only for comparison, and is placed once."""
    return replace(_case(filter, size, lanes, **more), seed_count=1)


CASES = (
    *(_trend("median", 25, lanes) for lanes in (1, 2)),
    _case("median", 25, 4),
    _case("median", 25, 8, 200),
    _trend("median", 25, 4, gapless=True),
    *(_trend(f"median:border={border}", 25, 4) for border in ("mirror", "constant")),
    *(_trend("sigma-median", 25, lanes) for lanes in (1, 2)),
    _case("sigma-median", 25, 4),
    _trend("sigma-median", 25, 8),
    *(_trend("median:window=5", 25, lanes) for lanes in (1, 2)),
    _case("median:window=5", 25, 4),
    _trend("median:window=5,border=reflect", 25, 4, gapless=True),
    *(_trend("lee", 45, lanes) for lanes in (1, 2)),
    _case("lee", 45, 4),
    _case("awmf", 85, 4),
)


def markdown(rows: list[dict[str, Any]]) -> str:
    def cells(row: dict[str, Any]) -> list[str]:
        first, lanes = row["runs"][0], row["lanes"]
        megapixels = lanes * median(run["fmax_mhz"] or 0 for run in row["runs"])
        return [
            f"`{row['filter']}`" + ", gapless" * row["gapless"],
            str(lanes),
            f"{row['board']}, {row['clock_mhz']:g} MHz",
            *clock_cells(row["runs"]),
            *(f"{first[figure]:,}" for figure in ("luts", "ffs", "brams", "dsps")),
            f"{megapixels:,.0f}",
        ]

    head = ("filter", "lanes", "board", "Fmax, MHz", "seeds", "LUTs", "FFs", "RAMs")
    return table((*head, "DSPs", "M pixels/s"), map(cells, rows))
