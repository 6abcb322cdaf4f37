"""How a datapath declares its registers and tables."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ..arithmetic.formula import Formula, steps_of
from ..arithmetic.formula_range import range_of
from . import operations as ops
from .graph import Declared, Node
from .recording import current, mistake
from .values import Arithmetic, Fixed

_Value = TypeVar("_Value", bound=Arithmetic)


class Settings:
    """Gives a datapath its run-time settings, which it so declares for the core and the C driver.

    A setting's value is a `Formula`. It is rounded to the nearest step of `fraction` bits, and its
    range is the formula's over every value that the run-time parameters may take. With `bits`, the
    formula gives the unsigned words themselves, and they may be any of that width.

    `doc` is a line for the register map. A name that is used again means the same setting.
    """

    def __init__(self, stage: Any) -> None:
        self._stage = stage

    def register(
        self, name: str, value: Formula, *, fraction: int = 0, bits: int = 0, doc: str = ""
    ) -> Fixed:
        """A value that is the same for every pixel."""
        return Fixed(ops.register(self._declared(name, lambda: value, fraction, bits, doc, 1)))

    def look_up(
        self,
        name: str,
        index: _Value,
        function: Callable[[Formula], Formula],
        *,
        fraction: int = 0,
        bits: int = 0,
        doc: str = "",
    ) -> _Value:
        """`function` of `index`, from a table with an entry for each word of the index.

        The index has up to 12 bits, and may be signed. Each look-up takes a RAM of its own.
        """

        def looked_up(word: Node) -> Node:
            if word.bits > ops.MAX_INDEX_BITS:
                most = ops.MAX_INDEX_BITS
                raise mistake(f"this index has {word.bits} bits, past {most}; round it first")
            table = self._declared(
                name, lambda: _tabulated(function, word), fraction, bits, doc, 1 << word.bits
            )
            return ops.look_up(word, table)

        return index._apply(looked_up)

    def _declared(
        self,
        name: str,
        value: Callable[[], Formula],
        fraction: int,
        bits: int,
        doc: str,
        entries: int,
    ) -> Declared:
        known = current().settings
        if name not in known:
            word, low, high = self._word(name, value(), fraction, bits)
            doc = doc or name + f" * 2^{fraction}" * bool(fraction)
            doc += ", in two's complement" * (low < 0)
            known[name] = Declared(name, word, low, high, fraction, doc, entries, not bits)
        if (known[name].entries, known[name].fraction) != (entries, fraction):
            raise mistake(f"{name} is already a setting of another shape; give this one a new name")
        return known[name]

    def _word(self, name: str, value: Any, fraction: int, bits: int) -> tuple[Formula, int, int]:
        if not isinstance(value, Formula):
            raise mistake(f"{name} needs a Formula, made from Formula.parameter(), not {value!r}")
        if bits:
            return value, 0, (1 << bits) - 1
        word: Any = np.floor(value * 2.0**fraction + 0.5)
        low, high = range_of(word, self._stage)
        if not math.isfinite(high - low):
            raise mistake(f"{name} has no bound that can be found; add np.minimum or np.maximum")
        # A register that is always the same still has to be one.
        return word, min(int(low), 0) if low == high else int(low), max(int(high), int(low == high))


def _tabulated(function: Callable[[Formula], Formula], index: Node) -> Any:
    """A negative index has its entry where its two's complement points."""
    entries = 1 << index.bits
    word: Any = Formula.entry(entries)
    if index.is_signed:
        word = (word >= entries // 2).select(word - entries, word)
    # The function need not be defined for words that the index never has.
    value = function(np.minimum(np.maximum(word, index.low), index.high) * 2.0**-index.fraction)
    has_entries = isinstance(value, Formula) and any(
        s.operation == "entry" for s in steps_of(value)
    )
    return value if has_entries else value + 0 * word
