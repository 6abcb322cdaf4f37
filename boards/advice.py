"""What is wrong with a placed design, and what to reduce."""

from ..rtl.design import Design
from .board import Board
from .flow.silicon import ClockLimit

_NAMES = {"luts": "LUTs", "ffs": "flip-flops", "brams": "block RAMs", "dsps": "DSP blocks"}


def shortfalls(
    design: Design,
    board: Board,
    used: dict[str, int],
    limit: ClockLimit | None,
    mhz: float,
) -> list[str]:
    stages = design.filter.stages
    lengths = [p.name for stage in stages for p in stage.parameters() if p.word_length]
    logic = (
        "--lanes, " * (design.lanes > 1)
        + "the window, --bits"
        + f" or a word length ({', '.join(dict.fromkeys(lengths))})" * bool(lengths)
    )
    memory = "--max-width, the window's height or --bits"
    if design.filter.back_end:
        memory = f"scan-convert's capacity or stores, any --capture, {memory}"
    problems = [
        f"it needs {used[figure]:,} {_NAMES[figure]} and {board.name} has {most:,}: reduce "
        + (memory if figure == "brams" else logic)
        for figure, most in board.capacity.items()
        if used[figure] > most
    ]
    if limit is None and not problems:
        problems.append(
            f"{board.name} is too full to place and route it: reduce {logic}, or try another --seed"
        )
    if limit is not None and limit.mhz < mhz:
        remedy = f", try another --seed, or reduce {logic}" if limit.depends_on_routing else ""
        if design.clock and limit.depends_on_routing:
            remedy += "; or give --meet in place of --clock, to keep every register"
        problems.append(
            f"it reaches {limit.mhz:g} MHz, limited by {limit.cause}, and its clock is "
            f"{mhz:g} MHz: lower --clock{remedy}"
        )
    return problems


def missed_clocks(needed: dict[str, float], reached: dict[str, float]) -> list[str]:
    return [
        f"{name} reaches {mhz:g} MHz, and must be {needed[name]:g}: try another --seed or --video"
        for name, mhz in reached.items()
        if mhz < needed[name]
    ]
