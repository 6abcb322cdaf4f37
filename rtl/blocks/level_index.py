"""The hardware of `golden.arithmetic.level_index`."""

from functools import reduce
from operator import or_

from amaranth import Cat, Const, Mux, Value

from ...golden.arithmetic.level_index import LevelIndex
from .pipeline import Pipeline, Timed


def table_entry(pipe: Pipeline, index: LevelIndex, level: Timed) -> Timed:
    """The entry that serves `level`. The top bits take no time, and a floating index 2 cycles."""
    if (mantissa_bits := index.mantissa_bits) is None:
        return level[index.dropped_bits :]

    def one_hot_exponent(word: Value) -> Value:
        octaves = range(mantissa_bits, len(word))
        return Cat(~word[mantissa_bits:].any(), *(word[n:] == 1 for n in octaves))

    def exponent_and_mantissa(word: Value, exponents: Value) -> Value:
        entries = (
            Mux(is_this, Cat(word[max(exponent - 1, 0) :][:mantissa_bits], Const(exponent)), 0)
            for exponent, is_this in enumerate(exponents)
        )
        return reduce(or_, entries)

    exponents = pipe.register("exponents", one_hot_exponent, level)
    shape = range(index.entries)
    return pipe.register("index", exponent_and_mantissa, level, exponents, shape=shape)
