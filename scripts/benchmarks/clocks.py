"""What building a core for its clock saves."""

from typing import Any

from .hardware import Case, clock_cells
from .tables import table


def _case(filter: str, mhz: int, board: str = "ulx3s-25f", seed_count: int = 1) -> Case:
    return Case(filter, board, mhz, seed_count=seed_count).built_with(clock=mhz)


CASES = (
    _case("median:window=5", 150, seed_count=3),
    _case("median:window=5", 40),
    _case("lee", 150),
    _case("lee", 50, seed_count=3),
    _case("awmf", 150),
    _case("sigma-median", 40),
    _case("exchange", 40),
    _case("detector", 64),
    _case("scan-convert", 40),
    _case("sigma-median", 40, "icebreaker"),
    _case("median:window=5", 40, "icebreaker"),
)


def markdown(rows: list[dict[str, Any]]) -> str:
    def cells(row: dict[str, Any]) -> list[str]:
        first = row["runs"][0]
        return [
            f"`{row['filter']}`",
            row["board"],
            f"{row['clock_mhz']:g}",
            *clock_cells(row["runs"]),
            *(f"{first[figure]:,}" for figure in ("luts", "ffs", "brams", "dsps")),
            first["latency"].replace(" * width", "W"),
        ]

    head = ("filter", "board", "`--clock`", "Fmax, MHz", "seeds", "LUTs", "FFs", "RAMs", "DSPs")
    return table((*head, "latency"), map(cells, rows))
