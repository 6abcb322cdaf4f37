"""Which hardware belongs to which `Block`, and that of the simple ones."""

from collections.abc import Callable

from amaranth import Value

from ...golden.datapath.blocks import Block, Digits, Folded, Scaling, TableIndex
from ...golden.support.errors import InputError, place_of
from ..blocks.gain import apply_gain
from ..blocks.level_index import table_entry
from ..blocks.pipeline import Pipeline, Timed

Hardware = Callable[..., Timed]

_HARDWARE: dict[type[Block], Hardware] = {}


def block_for(kind: type[Block]) -> Callable[[Hardware], Hardware]:
    """Decorate a function, to make it the hardware of the blocks of `kind`.

    It is called as `function(pipe, block, *operands)`, and returns the result as a `Timed` value.
    A `Fixed` operand comes as a `Timed` value, or as a plain Amaranth value if it is a constant or
    a register. A `FixedWindow` comes as a `Window`.
    """

    def register(function: Hardware) -> Hardware:
        if kind in _HARDWARE:
            raise InputError(f"{kind.__name__} has hardware already; give yours to a subclass")
        _HARDWARE[kind] = function
        return function

    return register


def hardware_of(block: Block) -> Hardware:
    for kind in type(block).__mro__:
        if kind in _HARDWARE:
            return _HARDWARE[kind]
    raise InputError(
        f"{place_of(type(block))}: {type(block).__name__} has no hardware; "
        "give it some with unspeckle.rtl.block_for"
    )


@block_for(Scaling)
def scaling(pipe: Pipeline, block: Scaling, value: Timed, word: Value) -> Timed:
    return apply_gain(pipe, value, block.gain, word)


@block_for(TableIndex)
def table_index(pipe: Pipeline, block: TableIndex, level: Timed) -> Timed:
    return table_entry(pipe, block.index, level)


@block_for(Folded)
def folded(pipe: Pipeline, block: Folded, value: Timed) -> Timed:
    return pipe.register("size", lambda word: word[:-1] ^ word[-1].replicate(len(word) - 1), value)


@block_for(Digits)
def digits(pipe: Pipeline, block: Digits, *flags: Timed) -> Timed:
    return pipe.join("number", flags[::-1])
