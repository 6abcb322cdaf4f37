"""The area and clock of the cores in a comparison."""

from collections.abc import Sequence

from ...boards import synthesise
from ...boards.board import Board
from ...boards.catalogue import find_board
from ...golden import Filter
from ...golden.filters.chain import chained
from ...rtl import Design
from ..jobs import completed, local_executor
from .result import Cost

#: Typical of today's scans, so that tables and gains hold realistic values.
TYPICAL_SPECKLE = 4


def costs_of(
    filters: Sequence[Filter], board: str | None, max_width: int, native: bool = False
) -> list[Cost]:
    """Each core is built once, however many of the filters its settings port can reach."""
    cores = [_with_usual_settings(filter) for filter in filters if filter.has_core]
    distinct = {next(c for c in cores if c.shares_hardware_with(core)): None for core in cores}
    if board and distinct:
        jobs = {core: (core, find_board(board), max_width, native) for core in distinct}
        with local_executor() as executor:
            known = {core: cost() for core, cost in completed(executor, _placed, jobs, "placing")}
    else:
        known = {core: _estimated(core, max_width) for core in distinct}
    return [
        next(cost for core, cost in known.items() if core.shares_hardware_with(filter))
        if filter.has_core
        else Cost()
        for filter in filters
    ]


def _with_usual_settings(filter: Filter) -> Filter:
    """Settings change only reset values, so with these one cached build serves every input."""
    links = [
        link.replace(**{each.name: each.default for each in link.parameters() if each.run_time})
        for link in filter.links
    ]
    return chained(links).with_speckle(TYPICAL_SPECKLE)


def _estimated(filter: Filter, max_width: int) -> Cost:
    from ...rtl.estimate import estimate

    return Cost(estimate(Design(filter, max_width=max_width)).luts, "estimate")


def _placed(filter: Filter, board: Board, max_width: int, native: bool) -> Cost:
    made = synthesise(filter, board, link=None, max_width=max_width, native=native)
    tool, problem = ("nextpnr", None) if made.fmax_mhz else ("yosys", made.problems[0])
    return Cost(made.luts, tool, made.ffs, made.brams, made.dsps, made.fmax_mhz, problem)
