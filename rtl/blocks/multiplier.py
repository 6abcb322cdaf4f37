"""Products, shaped so that synthesis maps them well."""

from dataclasses import replace
from functools import partial

from amaranth import Cat, Const, Mux, Value, signed

from .adders import add_all, is_signed
from .families.portable import FAST_MULTIPLIER_LATENCY, MULTIPLIER_BITS, MULTIPLIER_LATENCY
from .pipeline import Pipeline, Timed


def multiply(pipe: Pipeline, name: str, a: Timed, b: Timed | Value, bits: int = 0) -> Timed:
    """The product `a * b`, or its low `bits`, in DSP blocks. It is signed if either of them is.

    It takes 2 cycles, and more with `long_wires` or operands of over 16 bits. `b` may be a plain
    value, such as a register's, that does not change while pixels are in flight.
    """
    bits = bits or len(a) + len(b)
    if not isinstance(b, Timed):
        b = Timed(b, name, a.cycle, a.lag)
    parts = []
    for i in range(0, len(a), MULTIPLIER_BITS):
        for j in range(0, min(len(b), bits - i), MULTIPLIER_BITS):
            x, y = _digit(a, i), _digit(b, j)
            product = partial(_product, pipe, bits=min(len(x) + len(y), bits - i - j))
            part = pipe.block(f"{name}_product", product, MULTIPLIER_LATENCY, x, y)
            parts.append(shifted(pipe, _travelled(pipe, part), i + j))
    total = add_all(pipe, name, parts, (1 << bits) - 1)
    return _signed(pipe, name, total, bits) if is_signed(a) or is_signed(b) else total


def _digit(word: Timed, low: int) -> Timed:
    """As many bits as a DSP block takes. The top ones keep the word's sign."""
    digit = word[low : low + MULTIPLIER_BITS]
    has_sign = is_signed(word) and low + MULTIPLIER_BITS >= len(word)
    return replace(digit, value=digit.value.as_signed()) if has_sign else digit


def _product(pipe: Pipeline, name: str, a: Value, b: Value, bits: int) -> Value:
    product = pipe.primitives.product(name, a, b, bits)
    return product.as_signed() if a.shape().signed or b.shape().signed else product


def _signed(pipe: Pipeline, name: str, word: Timed, bits: int) -> Timed:
    return pipe.wire(f"{name}_signed", Value.cast, word, shape=signed(bits))


def fast_multiply(pipe: Pipeline, name: str, a: Timed, b: Timed, bits: int) -> Timed:
    """The low `bits` of `a * b`, at any clock. Each has up to 16 bits, and may be signed."""
    product = partial(pipe.primitives.fast_product, bits=bits)
    return pipe.block(name, product, FAST_MULTIPLIER_LATENCY, a, b)


def multiply_signed(pipe: Pipeline, name: str, a: Timed, b: Timed) -> Timed:
    """`a * b`, with `a` in two's complement and `b` unsigned, on an unsigned multiplier."""
    product = multiply(pipe, f"{name}_unsigned", a[:], b)
    excess = pipe.register(f"{name}_excess", lambda sign, word: Mux(sign, word, 0), a[-1], b)

    def corrected(word: Value, high: Value) -> Value:
        return Cat(word[: len(a)], (word[len(a) :] - high)[: len(b)]).as_signed()

    return pipe.register(name, corrected, product, excess)


def square(pipe: Pipeline, name: str, sample: Timed) -> Timed:
    """`sample * sample`, in whatever way suits the family."""
    if len(sample) > MULTIPLIER_BITS:
        return multiply(pipe, name, sample, sample)
    return _travelled(pipe, pipe.block(name, pipe.primitives.square, MULTIPLIER_LATENCY, sample))


def _travelled(pipe: Pipeline, product: Timed) -> Timed:
    return pipe.buffered(product) if pipe.long_wires else product


def times(pipe: Pipeline, name: str, a: Timed, constant: int, bits: int = 0) -> Timed:
    """`a * constant`, or its low `bits`: by shifts and adds if few unsigned ones will do."""
    if is_signed(a) or constant < 0:
        return multiply(pipe, name, a, Const(constant), bits)
    bits = bits or (((1 << len(a)) - 1) * constant).bit_length()
    if constant.bit_count() > 3:
        return multiply(pipe, name, a, Const(constant), bits)
    powers = [power for power in range(constant.bit_length()) if (constant >> power) & 1]
    return add_all(pipe, name, [shifted(pipe, a, power) for power in powers], (1 << bits) - 1)


def shifted(pipe: Pipeline, word: Timed, left: int) -> Timed:
    """`word << left`, which takes no time."""
    if not left:
        return word
    return pipe.wire(f"times{1 << left}", lambda value: value.shift_left(left), word)
