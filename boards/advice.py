"""What is wrong with a placed design, and what to reduce."""

from ..golden.filters.base import Filter
from .catalogue import Board

_NAMES = {"luts": "LUTs", "ffs": "flip-flops", "brams": "block RAMs", "dsps": "DSP blocks"}


def shortfalls(
    filter: Filter, board: Board, used: dict[str, int], fmax: float | None, mhz: float
) -> list[str]:
    lengths = [p.name for stage in filter.stages for p in stage.parameters() if p.word_length]
    logic = (
        "the window, --bits"
        + f" or a word length ({', '.join(dict.fromkeys(lengths))})" * bool(lengths)
    )
    problems = [
        f"it needs {used[figure]:,} {_NAMES[figure]} and {board.name} has {most:,}: reduce "
        + ("--max-width, the window's height or --bits" if figure == "brams" else logic)
        for figure, most in board.capacity.items()
        if used[figure] > most
    ]
    if fmax is None and not problems:
        problems.append(f"{board.name} is too full to place and route it: reduce {logic}")
    if fmax is not None and fmax < mhz:
        problems.append(
            f"it reaches {fmax:g} MHz and its clock is {mhz:g} MHz: "
            f"lower --clock, try another --seed, or reduce {logic}"
        )
    return problems
