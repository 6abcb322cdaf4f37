"""The hardware of `golden.arithmetic.logarithm`."""

from functools import partial
from typing import NamedTuple

from amaranth import Cat, Mux, Value

from ...golden.arithmetic.logarithm import Log2
from .pipeline import Pipeline, Timed


class Logarithm(NamedTuple):
    """`line + correction` is log2 of a value, plus `Log2.bias` of its width.

    They are left apart because the correction comes later, and is narrow.
    """

    line: Timed
    correction: Timed
    is_positive: Timed


def logarithm(pipe: Pipeline, name: str, log2: Log2, value: Timed) -> Logarithm:
    steps = [1 << n for n in reversed(range((len(value) - 1).bit_length()))]
    stayed: list[Timed] = []
    with pipe.scope(name):
        for step in steps:
            is_high = pipe.wire("is_high", Value.any, value[-step:])
            # Lower bits cannot reach the fraction by the shifts that are left.
            shift = partial(_shifted, step=step, kept=log2.fraction_bits + step)
            # The last two steps are quick enough to share a cycle.
            value = (pipe.wire if step == 2 else pipe.register)("shifted", shift, value, is_high)
            stayed.insert(0, is_high)
        words = log2.corrections.tolist()
        table = pipe.ram("corrections", max(words).bit_length(), len(words), words)
        correction = pipe.read("correction", table, value[:-1][-log2.index_bits :])
        return Logarithm(pipe.wire("line", Cat, value[:-1], *stayed), correction, value[-1])


def _shifted(word: Value, stays: Value, step: int, kept: int) -> Value:
    def top(shift: int) -> Value:
        return word.shift_left(kept + shift)[len(word) : len(word) + kept]

    return Mux(stays, top(0), top(step))
