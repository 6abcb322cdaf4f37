"""What a core takes, estimated from its description in a fraction of a second."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from amaranth.hdl import Fragment

from .blocks.families import primitives_of
from .core import Core
from .design import Design
from .inventory import distributed_bits, memories, parts, primitives

METHOD = (
    "one LUT4 for each bit of an adder, comparator or multiplexer, a third for each bit of a gate, "
    "and none for registers; whole RAM blocks for each memory, and a DSP block for each product"
)
_PER_BIT = {"+": 1, "-": 1, "<": 1, "<=": 1, ">": 1, ">=": 1, "==": 2 / 3, "!=": 2 / 3}
_DSP_BLOCKS = {"MULT18X18D", "SB_MAC16"}
_GATES = {"&", "|", "^", "r|", "r&", "b"}


@dataclass(frozen=True)
class Estimate:
    """`brams` counts the family's blocks, or for the portable family blocks of 18 kbit."""

    luts: int
    ram_bits: int
    brams: int
    dsps: int


def estimate(design: Design) -> Estimate:
    """It ranks word lengths well, but is no substitute for synthesis. Adapters are left out."""
    core = Fragment.get(Core(design.filter, **asdict(design.target)), None)
    sizes, nodes = memories(core), list(_nodes(core))
    ram_shapes = primitives_of(design.target.family).ram_shapes
    products = sum(map(_is_product, nodes)) + sum(kind in _DSP_BLOCKS for kind in primitives(core))
    return Estimate(
        luts=round(sum(map(_cost, nodes))) + distributed_bits(core),
        ram_bits=sum(memory.bits * memory.words for memory in sizes),
        brams=sum(memory.blocks(ram_shapes) for memory in sizes),
        dsps=products,
    )


def _nodes(core: Fragment) -> Iterator[Any]:
    """Every statement and expression."""
    pending = [
        statement
        for _, part in parts(core)
        for statements in part.statements.values()
        for statement in statements
    ]
    while pending:
        yield (node := pending.pop())
        pending += _children(node)


def _is_product(node: Any) -> bool:
    return type(node).__name__ == "Operator" and node.operator == "*"


# Amaranth does not export its node classes, so they are told apart by name.
def _children(node: Any) -> Iterator[Any]:
    match type(node).__name__:
        case "Assign":
            yield node.rhs
        case "Switch":
            yield node.test
            yield from (statement for case in node.cases for statement in case[1])
        case "SwitchValue":
            yield node.test
            yield from (value for _, value in node.cases)
        case "Operator":
            yield from node.operands
        case "Concat":
            # A replicated bit is still only one.
            yield from {id(part): part for part in node.parts}.values()
        case "Slice":
            yield node.value


def _cost(node: Any) -> float:
    match type(node).__name__:
        case "Operator" if node.operator in _PER_BIT or node.operator in _GATES:
            return _PER_BIT.get(node.operator, 1 / 3) * max(map(len, node.operands))
        case "SwitchValue" if not any(type(value).__name__ == "Const" for _, value in node.cases):
            return len(node)
        case "Part":
            return 2 ** max(len(node.offset) - 4, 0)
    return 0
