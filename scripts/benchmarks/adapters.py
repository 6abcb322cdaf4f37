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
CASES = tuple(
    Case("sigma-median", "ulx3s-25f", 150, seed_count=1).built_with(**each) for each in _CHOICES
)


def markdown(rows: list[dict[str, Any]]) -> str:
    def cells(row: dict[str, Any]) -> list[str]:
        (run,) = row["runs"]
        flags = " ".join(flags_for(dict(row["options"])))
        return [
            f"`{flags}`" if flags else "none",
            clock_cells(row["runs"])[0],
            *(f"{run[figure]:,}" for figure in ("luts", "ffs", "brams", "dsps")),
        ]

    return table(("options", "Fmax, MHz", "LUTs", "FFs", "RAMs", "DSPs"), map(cells, rows))
