"""What the printer can write exactly. It refuses everything else, so as never to guess."""

import re
from collections.abc import Iterator

from ...blocks.families.memories import NO_RW_CHECK, SCRATCH
from .causes import Cause, Unprintable
from .cells import SHIFTS, Cell
from .netlist import Netlist

ARITHMETIC = {"$add": "+", "$sub": "-", "$mul": "*", "$and": "&", "$or": "|", "$xor": "^"}
COMPARISONS = {"$eq": "==", "$ne": "!=", "$lt": "<", "$le": "<=", "$gt": ">", "$ge": ">="}
UNARY = {"$not": "~", "$neg": "-"}
REDUCTIONS = {"$reduce_or": "|", "$reduce_bool": "|", "$reduce_and": "&", "$reduce_xor": "^"}
_OPERATORS = {"$mux", "$case", "$pos", *ARITHMETIC, *COMPARISONS, *UNARY, *REDUCTIONS, *SHIFTS}
_IN_USERS_WORDS = {
    "$divfloor": "a division",
    "$modfloor": "a remainder",
    "$adff": "a register with an asynchronous reset",
    "$check": "an assertion",
    "$print": "a Print",
}


def check_printable(netlist: Netlist) -> None:
    """Raise `Unprintable`, naming every cell that the printer would get wrong or drop."""
    if causes := list(_causes(netlist)):
        raise Unprintable(*causes)


def _causes(netlist: Netlist) -> Iterator[Cause]:
    for name, (direction, _) in netlist.ports.items():
        if direction not in ("input", "output"):
            yield Cause(f"the {direction} port {name}", *netlist.origins.get(name, ()))
    for cell in netlist.cells:
        for feature in _unprintable_features(cell):
            yield Cause(feature, *cell.origin)
    for cell in netlist.unread:
        # Logic that nothing reads can go, but a vendor's cell, a print or an assertion still acts.
        if cell.is_primitive:
            yield Cause(f"an instance of {cell.kind} with no output in use", *cell.origin)
        elif not cell.output_pins:
            yield Cause(_described(cell), *cell.origin)


def _described(cell: Cell) -> str:
    return f"{_IN_USERS_WORDS.get(cell.kind, 'a cell')} ({cell.kind})"


def _unprintable_features(cell: Cell) -> Iterator[str]:
    if cell.kind == "$mem_v2":
        yield from _of_memory(cell)
    elif cell.kind == "$dff":
        if not cell.number("CLK_POLARITY"):
            yield "a register on a falling edge"
    elif cell.is_primitive:
        yield from _of_primitive(cell)
    elif cell.kind not in _OPERATORS and not cell.is_truth_table:
        yield _described(cell)


def _of_memory(cell: Cell) -> Iterator[str]:
    """The one printable kind has a write port and a registered read port, on one rising edge."""
    if (reads := cell.number("RD_PORTS")) != 1:
        yield f"a memory with {reads} read ports"
    if (writes := cell.number("WR_PORTS")) != 1:
        yield f"a memory with {writes} write ports"
    if not cell.number("RD_CLK_ENABLE"):
        yield "a memory with an asynchronous read"
    if cell.number("RD_TRANSPARENCY_MASK"):
        yield "a memory with a transparent read"
    if len(set(cell.pins["WR_EN"])) > 1:
        yield "a memory with write enables for parts of a word"
    if not (cell.number("RD_CLK_POLARITY") and cell.number("WR_CLK_POLARITY")):
        yield "a memory on a falling edge"
    if not cell.pins["RD_ADDR"]:
        yield "a memory of one word"
    if cell.attributes - {SCRATCH, NO_RW_CHECK}:
        yield "a memory with attributes"


def _of_primitive(cell: Cell) -> Iterator[str]:
    if cell.attributes:
        yield "an instance with attributes"
    # Yosys adds a space to a string that could be taken for bits.
    if not all(re.fullmatch(r"\w+ ?", value) for value in cell.parameters.values()):
        yield "an instance with a parameter that is neither a whole number nor a word"
