"""Rewrites Yosys's shifts and parallel multiplexers as cells that Verilog says plainly."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from .cells import SHIFTS, Cell
from .flatten import Bit, Bits, is_constant, value_of

#: A selector, and the values of it for which a condition holds.
_Match = tuple[Bits, list[Bits]]


def lowered(cells: list[Cell]) -> list[Cell]:
    """The last cell of each rewriting drives the nets of the original, so it gets their name."""
    driver = {bit: cell for cell in cells for bit in cell.output}
    # The design's own nets count up from zero.
    new_nets = count(-1, -1)
    result: list[Cell] = []
    for cell in cells:
        if cell.kind == "$pmux":
            result += _choice(cell, driver, new_nets)
        elif (cell.kind in SHIFTS or cell.kind == "$shift") and not cell.is_truth_table:
            result += _shift(cell, new_nets)
        else:
            result.append(cell)
    return result


def _like(cell: Cell, kind: str, output: Bits, **pins: Bits) -> Cell:
    return replace(cell, kind=kind, output=output, pins=pins, parameters={}, uses=[])


def _nets(new_nets: Iterator[int], width: int) -> Bits:
    return tuple(next(new_nets) for _ in range(width))


def _shift(cell: Cell, new_nets: Iterator[int]) -> list[Cell]:
    """Amaranth's amounts are unsigned, so its `$shift` only goes right."""
    kind, amount = "$shr" if cell.kind == "$shift" else cell.kind, cell.pins["B"]
    width = max(len(cell.pins["A"]), len(cell.output), 1)
    word = cell.operand("A", width)
    if is_constant(amount):
        places = min(value_of(amount), width)
        filler: Bits = (word[-1] if kind == "$sshr" else "0",) * places
        moved = filler + word if kind == "$shl" else word[places:] + filler
        return [_like(cell, "$pos", cell.output, A=moved)]
    if kind == "$shl":
        return [_like(cell, kind, cell.output, A=word, S=amount)]
    # High bits move into the result, so the whole word is shifted, and only then cut.
    whole = _nets(new_nets, width)
    return [_like(cell, kind, whole, A=word, S=amount), _like(cell, "$pos", cell.output, A=whole)]


def _choice(cell: Cell, driver: dict[Bit, Cell], new_nets: Iterator[int]) -> list[Cell]:
    """No two conditions of a `$pmux` hold at once. Yosys lists the last one first."""
    width, conditions = len(cell.output), cell.pins["S"]
    words = [cell.pins["B"][n * width : (n + 1) * width] for n in range(len(conditions))]
    matches = [_match(condition, driver) for condition in conditions]
    if len({selector for selector, _ in matches}) == 1:
        arms = {f"B{n}": word for n, word in enumerate(reversed(words))}
        case = _like(cell, "$case", cell.output, S=matches[0][0], A=cell.pins["A"], **arms)
        case.values = [values for _, values in reversed(matches)]
        return [case]

    # Patterns with wildcards look at different bits, so they become a chain of conditions.
    chain, rest = [], cell.pins["A"]
    for condition, word in zip(conditions, words, strict=True):
        if set(rest) == {"x"}:
            rest = word
        else:
            chain.append(
                _like(cell, "$mux", _nets(new_nets, width), S=(condition,), A=rest, B=word)
            )
            rest = chain[-1].output
    if not chain:
        return [_like(cell, "$pos", cell.output, A=rest)]
    chain[-1].output = cell.output
    return chain


def _match(condition: Bit, driver: dict[Bit, Cell]) -> _Match:
    """Sees through the comparisons that Yosys made for a case, but not through the user's own."""
    cell = driver.get(condition)
    if cell and cell.label.startswith("$procmux"):
        if cell.kind == "$eq":
            return cell.pins["A"], [cell.pins["B"]]
        if cell.kind == "$reduce_or":
            matches = [_match(bit, driver) for bit in cell.pins["A"]]
            if len({selector for selector, _ in matches}) == 1:
                values = (value for _, values in matches for value in values)
                return matches[0][0], list(dict.fromkeys(values))
    return (condition,), [("1",)]
