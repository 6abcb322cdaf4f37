"""`unspeckle explore` as a Python call."""

import json
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...boards.catalogue import find_board
from ...golden import Filter, InputError, Size, apply_filter
from ...golden.apply import oriented, turned
from ...golden.filters.datapath_stage import ROUNDING
from ...golden.frames import Array
from ...golden.quality.judges import checked_truth
from ...golden.speckle import spaced_frames
from ...golden.support.errors import unknown
from ...golden.support.progress import log
from ...rtl import Design
from ...rtl.design.frame_store import with_converter_for
from ...rtl.design.registers import check_frame_size, check_max_width, max_width_for
from ...rtl.design.rules import Use, refuse_conflicts
from ...rtl.design.target import PORTABLE, check_clock
from ...rtl.export.design_text import core_table
from ...rtl.export.features import rate_of
from ...rtl.export.provenance import samples_sha256
from ...rtl.files.outputs import PathLike, check_outputs, together, write_text
from ...sim.cosim import check
from ...sim.dut import fresh_dut
from ...sim.engines.run import prepare
from ...sim.engines.tools import find_compiler
from ...sim.ranges import find_ranges
from ...sim.stimulus.frames import InputFrame
from ..jobs import local_executor
from .costing import measure_costs
from .criterion import Criterion
from .journal import Journal
from .measures import Case, Hardware, narrowed
from .points import Budget
from .result import Exploration
from .search import criterion_for, search
from .signals import signals_at
from .space import Choice, Space
from .survey import StaleJournal, Survey

FILES = {"json": "explore.json", "csv": "points.csv", "html": "report.html", "plot": "pareto.png"}
JOURNAL = "journal.jsonl"


def explore(
    filter: Filter,
    inputs: Mapping[str, ArrayLike],
    directory: PathLike,
    *,
    budget: Budget | None = None,
    truths: Mapping[str, ArrayLike] | None = None,
    ranges: Mapping[str, Sequence[Any]] | None = None,
    grid: bool = False,
    board: str | None = None,
    clock_mhz: float | None = None,
    max_width: int | None = None,
    lanes: int = 1,
    gapless: bool = False,
    scanlines: str | None = None,
    native: bool = False,
    executor: Executor | None = None,
    pixel_aspects: Mapping[str, float] | None = None,
) -> Exploration:
    """Vary the word lengths of `filter`, and find the cheapest that stay within a budget.

    Args:
        filter: Where to start. Its other parameters stay as they are.
        inputs: Pictures or cines, by name. For RF, `carrier=auto` finds one value for all.
        directory: It gets the report, the results, and a journal from which a rerun resumes.
        budget: Without one, nothing is recommended.
        truths: By an input's name, its picture without speckle. `max_loss` needs at least one.
        ranges: The values to try for some word lengths, or for "bits".
        grid: Try every combination of just `ranges`, and do not search.
        board: Synthesise the best points for it, and place and route the finalists.
        clock_mhz: With `board`, a clock that must be met.
        max_width: It defaults to one that holds the inputs' lines.
        lanes: Pixels per clock of the cores that are costed and co-simulated.
        gapless: Likewise, as for `to_verilog`.
        scanlines: Stream by "rows" or "columns". It defaults to the filter's own.
        native: Use the Yosys and nextpnr on PATH.
        executor: The default starts processes, so a script needs its `if __name__ == "__main__"`.
        pixel_aspects: By an input's name, an output pixel's height over its width, for the report.
    """
    from .report import write_exploration

    filter.check_core()
    filter.check_keeps_format("the explorer", may_convert=True)
    budget = budget or Budget()
    if budget.max_error_db and not filter.front_end:
        raise InputError("--max-error-db needs a detector, whose grey levels stand for decibels")
    paths = {role: Path(directory, name) for role, name in FILES.items()}
    check_outputs([*paths.values(), Path(directory, JOURNAL)])
    check_clock(clock_mhz)
    if clock_mhz and not board:
        raise InputError("--clock needs --board")
    if budget:
        find_compiler()  # For the co-simulation at the end: better to learn of it now.
    if not inputs:
        raise InputError("give at least one input")
    truths = truths or {}
    for name in truths.keys() - inputs.keys():
        raise unknown("input", name, inputs)
    if budget.max_loss is not None and not truths:
        raise InputError(
            "--max-loss needs a truth: use a phantom such as sample:layers, or --truth"
        )
    filter, scanlines = oriented(filter, scanlines), scanlines or filter.scanlines
    streams = {name: _stream(filter, each, scanlines) for name, each in inputs.items()}
    filter = filter.tuned_to(frame for each in streams.values() for frame in spaced_frames(each))
    sizes = [Size.of(frames) for frames in streams.values()]
    filter = with_converter_for(filter, sizes)
    space = Space(filter, ranges or {}, grid=grid)
    if max_width is None:
        max_width = max_width_for(max(size.width for size in sizes))
    check_max_width(max_width)
    cases = [
        _case(filter, name, frames, truths.get(name), scanlines, max_width)
        for name, frames in streams.items()
    ]
    family = find_board(board).device.core_family if board else PORTABLE
    design = Design(space.base, max_width=max_width, family=family, lanes=lanes, gapless=gapless)
    refuse_conflicts(design, Use(simulated=True))

    journal = Journal(Path(directory, JOURNAL))

    def surveyed(pool: Executor) -> tuple[Survey, Exploration, Choice]:
        survey = Survey(space, cases, design, board, pool, journal)
        if grid:
            survey.evaluate(space.grid(), "the grid")
        else:
            search(survey, budget)
        survey.spot_check()
        if board:
            measure_costs(survey, budget, Hardware(find_board(board), clock_mhz, native))
        return survey, *_conclude(survey, budget, board, scanlines)

    with nullcontext(executor) if executor else local_executor() as pool:
        try:
            survey, result, shown = surveyed(pool)
        except StaleJournal as stale:
            log.warning(
                "%s no longer gives what the journal says, so every point is measured afresh; "
                "something that the filter reads has changed",
                stale,
            )
            journal.clear()
            survey, result, shown = surveyed(pool)
    if survey.resumed:
        log.info("%d results were taken from the journal of an earlier run", survey.resumed)

    with together():
        write_text(paths["json"], json.dumps(result.to_json(), indent=1) + "\n")
        write_text(paths["csv"], result.to_csv())
        made_by = filter.output_scanlines(scanlines)
        write_exploration(
            result, survey, shown, made_by, pixel_aspects or {}, paths["html"], paths["plot"]
        )
    return result


def _stream(filter: Filter, pictures: ArrayLike, scanlines: str) -> Array:
    samples = filter.samples(pictures)
    return np.ascontiguousarray(turned(samples.reshape(-1, *samples.shape[-2:]), scanlines))


def _case(
    filter: Filter,
    name: str,
    frames: Array,
    truth: ArrayLike | None,
    scanlines: str,
    max_width: int,
) -> Case:
    check_frame_size(Size.of(frames), max_width)
    speckle = filter.measure_speckle(frames)
    tuned = filter.with_speckle(speckle)
    reference = apply_filter(tuned, frames, model="float", scanlines="rows", rounded=True)
    clean = None
    if truth is not None:
        clean = turned(checked_truth(truth, turned(filter.pictures(frames), scanlines)), scanlines)
        if converter := filter.back_end:
            each = converter.reference_frames(clean.reshape(-1, *clean.shape[-2:]))
            clean = np.stack(list(each)).reshape(*clean.shape[:-2], *reference.shape[-2:])
    return Case(name, filter.bits, frames, reference, speckle, clean)


def _conclude(
    survey: Survey, budget: Budget, board: str | None, scanlines: str
) -> tuple[Exploration, Choice]:
    space, points = survey.space, survey.points
    criterion = criterion_for(space, budget)
    # With a board, an estimate is no ground for a recommendation.
    measured = [c for c, p in points.items() if (p.synthesised_luts and not p.failure) or not board]
    within = [choice for choice in measured if budget and budget.meets(points[choice])]
    placed = [choice for choice in within if points[choice].placed_luts or not board]

    def rank(choice: Choice) -> tuple[int, float]:
        return points[choice].area, criterion.of(points[choice])

    best = next((each for each in sorted(placed, key=rank) if _is_sound(survey, each)), None)
    nearest = None
    if budget and best is None:
        nearest = min(measured or points, key=lambda choice: budget.excess(points[choice]))
    accurate = (
        min(within, key=lambda c: rank(c)[::-1], default=None) if budget.limits_size else None
    )
    shown = best or nearest or space.given
    survey.confirm([shown, accurate or shown])
    signals = signals_at(survey, shown)

    result = Exploration(
        filter=space.base,
        board=board,
        budget=budget,
        speckles={case.name: next(iter(case.speckle.values()), None) for case in survey.cases},
        grid_size=space.size,
        by_noise=criterion is Criterion.NOISE,
        points=sorted(points.values(), key=lambda point: point.estimated_area),
        recommended=points[best] if best else None,
        cosim_passed=_cosimulated(survey, best) if best else None,
        nearest=points[nearest] if nearest else None,
        most_accurate=points[accurate] if accurate else None,
        shown=points[shown],
        signals=signals,
        sensitivity={
            axis.name: [points[choice] for choice in space.alone(index)]
            for index, axis in enumerate(space.axes)
        },
        **rate_of(survey.design),
        design=survey.design,
        provenance={
            "version": version("unspeckle"),
            "design": core_table(survey.design),
            "input_sha256": {
                case.name: samples_sha256(turned(case.frames, scanlines)) for case in survey.cases
            },
        },
    )
    return result, shown


def _is_sound(survey: Survey, choice: Choice) -> bool:
    """Another rounding can make a datapath's claim false, on windows that the inputs lack."""
    filter = survey.space.filter_at(choice)
    if (
        not any(getattr(link, ROUNDING, None) for link in filter.links)
        or find_ranges(filter).passed
    ):
        return True
    survey.points[choice].failure = "its rounding breaks a claimed range"
    return False


def _cosimulated(survey: Survey, choice: Choice) -> bool:
    """Each input has a speckle of its own, which is written at run time into the one build."""
    log.info("co-simulating the recommended point")
    dut = fresh_dut(replace(survey.design_at(choice), family=PORTABLE))
    simulator = prepare(dut, "native", waves=False)
    for case in survey.cases:
        filter = survey.space.filter_at(choice, case.speckle)
        frames = [InputFrame(frame, filter) for frame in narrowed(case.frames, case, filter.bits)]
        if fault := check(simulator, dut, frames).fault:
            log.warning("the recommended core failed co-simulation: %s", fault)
            return False
    return True
