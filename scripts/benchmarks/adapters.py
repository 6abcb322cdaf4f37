"""What each port adapter adds to a core."""

from typing import Any

from ..flags import flags_for
from .hardware import Case, clock_cells
from .tables import table

_CHOICES: tuple[dict[str, Any], ...] = (
    {},
    {"stream": "packet"},
    {"stream": "sync"},
    {"pixel": "ycbcr422"},
    {"pixel": "rgb"},
    {"control": "axi-lite"},
    {"control": "axi-lite", "meter": True},
)
CASES = tuple(Case("sigma-median", "ulx3s-25f", 200).built_with(**each) for each in _CHOICES)


def markdown(rows: list[dict[str, Any]]) -> str:
    def cells(row: dict[str, Any]) -> list[str]:
        run = row["runs"][0]
        flags = " ".join(flags_for(dict(row["options"])))
        return [
            f"`{flags}`" if flags else "none",
            *clock_cells(row["runs"]),
            *(f"{run[figure]:,}" for figure in ("luts", "ffs", "brams", "dsps")),
        ]

    head = ("options", "Fmax, MHz", "seeds", "LUTs", "FFs", "RAMs", "DSPs")
    return table(head, map(cells, rows))
