"""Products, shaped so that synthesis maps them well."""

from amaranth import Const, Value

from .adders import add_all
from .pipeline import Pipeline, Timed

#: The unsigned operand width that a DSP block of any family takes whole.
_DSP_BITS = 16


def multiply(pipe: Pipeline, name: str, a: Timed, b: Timed | Value, bits: int = 0) -> Timed:
    """`a * b`, or its low `bits`. A plain `b` must not change while pixels are in flight.

    Each partial product fits one DSP block and has a register straight after it.
    """
    bits = bits or len(a) + len(b)
    parts = []
    for i in range(0, len(a), _DSP_BITS):
        for j in range(0, min(len(b), bits - i), _DSP_BITS):
            x, y = a[i : i + _DSP_BITS], b[j : j + _DSP_BITS]
            width = min(len(x) + len(y), bits - i - j)
            if isinstance(y, Timed):
                part = pipe.register(f"{name}_product", lambda x, y: x * y, x, y, shape=width)
            else:
                part = pipe.register(f"{name}_product", lambda x, y=y: x * y, x, shape=width)
            parts.append(shifted(pipe, part, i + j))
    return add_all(pipe, name, parts, (1 << bits) - 1)


def times(pipe: Pipeline, name: str, a: Timed, constant: int, bits: int = 0) -> Timed:
    """`a * constant`, or its low `bits`: by shifts and adds if few will do."""
    bits = bits or (((1 << len(a)) - 1) * constant).bit_length()
    if constant.bit_count() > 3:
        return multiply(pipe, name, a, Const(constant), bits)
    powers = [power for power in range(constant.bit_length()) if constant >> power & 1]
    return add_all(pipe, name, [shifted(pipe, a, power) for power in powers], (1 << bits) - 1)


def shifted(pipe: Pipeline, word: Timed, left: int) -> Timed:
    return (
        pipe.wire(f"times{1 << left}", lambda value: value.shift_left(left), word) if left else word
    )
