"""Area and clock of the cores and the board designs, beside the baselines."""

import re
from dataclasses import dataclass, replace
from statistics import median
from typing import Any

from ...boards import BOARDS, synthesise
from ...boards.flow.tools import find_tool
from ...golden import FILTERS, parse_filter
from ...golden.filters.parameters import AUTO
from ...rtl import Design
from ...rtl.design.registers import DEFAULT_MAX_WIDTH
from ...rtl.export.features import rate_of
from ..comparison.costs import TYPICAL_SPECKLE
from ..jobs import completed, local_executor
from .tables import table

SMALL_AWMF = (
    "awmf:window=5,lean=true,stat_bits=7,ratio_frac=0,gain_bits=8,slope_frac=1,distance_frac=6,"
    "weight_bits=5"
)
SMALL_EXCHANGE = "exchange:size=small"
RF_CHAIN = "detector:bits=16+sigma-median"


@dataclass(frozen=True)
class Case:
    filter: str
    board: str
    clock_mhz: float
    link: str | None = None
    baseline: str = ""
    seed_count: int = 3
    #: Those of its design. They are pairs, so that a case can be a key.
    options: tuple[tuple[str, Any], ...] = ()

    def built_with(self, **options: Any) -> "Case":
        return replace(self, options=(*self.options, *options.items()))

    @property
    def design(self) -> Design:
        # A monitor's is measured on its capture.
        speckle = AUTO if self.link == "dvi" else TYPICAL_SPECKLE
        return Design(parse_filter(self.filter, speckle=speckle), **dict(self.options))

    @property
    def seeds(self) -> tuple[int, ...]:
        return (1,) if self.link else tuple(range(1, self.seed_count + 1))


#: The fastest whole clock, in MHz, that an ECP5's RAM allows.
_RAM_LIMIT = 211
# Baselines were measured in the same flow, and their clock is the median of seeds 1 to 3.
_CHOSEN = (
    Case("steered", "ulx3s-25f", 150),
    Case("steered", "ulx3s-85f", 150, seed_count=1).built_with(max_width=1920),
    Case("exchange", "ulx3s-25f", 170),
    Case(SMALL_EXCHANGE, "icebreaker", 36).built_with(max_width=512),
    Case("exchange", "ulx3s-25f", 150, "uart"),
    Case(SMALL_EXCHANGE, "icebreaker", 36, "uart").built_with(max_width=512),
    Case(SMALL_EXCHANGE, "icebreaker", 36, "parallel").built_with(max_width=512),
    Case("sigma-median", "ulx3s-25f", _RAM_LIMIT),
    Case("median", "ulx3s-25f", _RAM_LIMIT, baseline="148 MHz, 492 LUT4, 556 FF"),
    Case("median:window=5", "ulx3s-25f", _RAM_LIMIT, baseline="141 MHz, 2,997 LUT4, 2,588 FF"),
    Case("median:window=7", "ulx3s-25f", 200, baseline="134 MHz, 8,574 LUT4, 6,961 FF"),
    Case("weighted-median", "ulx3s-25f", 190),
    Case("hybrid-median", "ulx3s-25f", 200),
    Case("awmf:window=5", "ulx3s-25f", 170),
    Case("awmf", "ulx3s-25f", 150),
    Case("frost:model=multiplicative", "ulx3s-25f", 170),
    Case("sigma-median", "icebreaker", 60),
    Case("median", "icebreaker", 60),
    Case("median:window=5", "icebreaker", 60),
    Case(SMALL_AWMF, "icebreaker", 30),
    Case("sigma-median", "icebreaker", 36, "uart"),
    Case("sigma-median", "icebreaker", 36, "parallel"),
    Case("sigma-median", "ulx3s-25f", 100, "uart"),
    Case("sigma-median", "ulx3s-25f", 150, "parallel"),
    Case("awmf", "ulx3s-25f", 100, "uart"),
    *(
        Case(name, board, 54, "uart")
        for name in ("sigma-median", "lee")
        for board in ("tang-nano-9k", "tang-nano-20k")
    ),
    Case("sigma-median", "tang-nano-9k", 54, "parallel"),
    Case("detector:bits=10+sigma-median", "un0rick", 64),
    Case(RF_CHAIN, "ulx3s-25f", 150).built_with(max_width=4096),
    Case(RF_CHAIN, "icebreaker", 64).built_with(max_width=4096),
    Case(RF_CHAIN, "icebreaker", 36, "uart").built_with(max_width=4096),
    Case("detector:input=iq,bits=16", "ulx3s-25f", 150),
    Case("scan-convert", "ulx3s-25f", 150),
    Case("sigma-median", "ulx3s-25f", 50, "dvi"),
    Case("detector:bits=12+steered+scan-convert:size=576x448,stores=2", "ulx3s-85f", 50, "dvi"),
    Case("recursive:capacity=16384", "ulx3s-25f", 150),
)
_ALONE = {case.filter for case in _CHOSEN if case.board == "ulx3s-25f" and not case.link}
_OTHERS = [name for name in FILTERS if name not in _ALONE]
#: Every filter of the catalogue has a row, alone on the same board.
CASES = tuple(
    sorted(
        (*_CHOSEN, *(Case(name, "ulx3s-25f", 150) for name in _OTHERS)),
        key=lambda case: (
            bool(case.link),
            case.board != "ulx3s-25f",
            list(FILTERS).index(re.split("[:+]", case.filter)[0]),
            case.filter,
        ),
    )
)


def _place(case: Case, seed: int, native: bool) -> dict[str, Any]:
    return synthesise(
        case.design, case.board, link=case.link, clock_mhz=case.clock_mhz, seed=seed, native=native
    ).to_json()


def measure(cases: tuple[Case, ...], *, native: bool) -> list[dict[str, Any]]:
    # Seed by seed, so that two jobs seldom wait for the same synthesis.
    runs = sorted(((case, seed) for case in cases for seed in case.seeds), key=lambda run: run[1])
    jobs = {run: (*run, native) for run in runs}
    with local_executor() as executor:
        done = {job: result() for job, result in completed(executor, _place, jobs, "placing")}
    return [_row(case, [done[case, seed] for seed in case.seeds]) for case in cases]


def _row(case: Case, runs: list[dict[str, Any]]) -> dict[str, Any]:
    design = case.design
    return {**vars(case), "max_width": design.max_width, **rate_of(design), "runs": runs}


def clock_cells(runs: list[dict[str, Any]]) -> list[str]:
    """The median Fmax with its limit, unless that is a path; and the range of nextpnr's figures.

    A seed that found no room counts as the slowest.
    """
    clocks = [run["fmax_mhz"] or 0 for run in runs]
    middle = sorted(runs, key=lambda run: run["fmax_mhz"] or 0)[len(runs) // 2]
    cause = middle["fmax_limit"] or ""
    limit = next((f" ({word})" for word in ("RAM", "DSP", "pin") if word in cause), "")
    routed = [round(run["routed_mhz"]) for run in runs if run["routed_mhz"]]
    unplaced = len(runs) - len(routed)
    if 2 * unplaced >= len(runs):
        return ["does not fit", ""]
    spread = f"{min(routed)}" + f"-{max(routed)}" * (max(routed) > min(routed))
    return [f"**{median(clocks):.1f}**{limit}", spread + f", {unplaced} unplaced" * bool(unplaced)]


def markdown(rows: list[dict[str, Any]], *, native: bool) -> str:
    def cells(row: dict[str, Any]) -> list[str]:
        first = row["runs"][0]
        return [
            "small `awmf` 5x5" if row["filter"] == SMALL_AWMF else f"`{row['filter']}`",
            row["board"] + f", W <= {row['max_width']}" * (row["max_width"] != DEFAULT_MAX_WIDTH),
            f"{row['link'] or 'core only'}, {row['clock_mhz']:g} MHz",
            *clock_cells(row["runs"]),
            *(f"{first[figure]:,}" for figure in ("luts", "ffs", "brams", "dsps")),
            first["latency"].replace(" * width", "W"),
        ]

    head = ("filter", "board", "design", "Fmax, MHz", "seeds", "LUTs", "FFs", "RAMs", "DSPs")
    baselines = "; ".join(f"`{row['filter']}` {row['baseline']}" for row in rows if row["baseline"])
    families = {BOARDS[row["board"]].family for row in rows}
    names = ("yosys", *(f"nextpnr-{family}" for family in sorted(families)))
    tools = ", ".join(find_tool(name, native=native).version for name in names)
    notes = f"Placed and routed with {tools}." + f" Baselines: {baselines}." * bool(baselines)
    return f"{table((*head, 'latency'), map(cells, rows))}\n\n{notes}"
