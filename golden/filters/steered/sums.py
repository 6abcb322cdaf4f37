"""A sum with constant weights, as a tree of adders and subtractors."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...datapath.values import Fixed


class Term(NamedTuple):
    """`weight * value`.

    Attributes:
        cycle: When its value is ready. Early terms are added first, so that few have to wait.
        loss: What rounding has taken from its value, on average.
    """

    weight: float
    value: Fixed
    cycle: int = 0
    loss: float = 0


class _Part(NamedTuple):
    cycle: int
    value: Fixed
    is_negated: bool


def weighted_sum(terms: Sequence[Term], bias: Fixed | float = 0) -> Fixed:
    """A weight that is no power of two takes an adder for each of its signed binary digits."""
    parts = [
        _Part(term.cycle, term.value * abs(digit), digit < 0)
        for term in terms
        for digit in _signed_digits(term.weight)
    ]
    if not parts:
        return Fixed.sum([bias])
    has_bias = isinstance(bias, Fixed) or bool(bias)
    while len(parts) > 1:
        # Parts of like size are paired, which keeps the adders narrow.
        parts.sort(key=lambda part: (part.cycle, part.value.high - part.value.low))
        first, second = parts[:2]
        # The bias never has to wait, so it goes where a part would otherwise stand idle.
        if has_bias and first.cycle < second.cycle:
            parts[0], has_bias = _with_bias(first, bias), False
        else:
            parts[:2] = [_added(first, second)]
    (whole,) = parts
    return _with_bias(whole, bias if has_bias else 0).value


def _with_bias(part: _Part, bias: Fixed | float) -> _Part:
    return _Part(part.cycle + 1, bias - part.value if part.is_negated else part.value + bias, False)


def _added(a: _Part, b: _Part) -> _Part:
    cycle = max(a.cycle, b.cycle) + 1
    if a.is_negated == b.is_negated:
        return _Part(cycle, a.value + b.value, a.is_negated)
    return _Part(cycle, b.value - a.value if a.is_negated else a.value - b.value, False)


def _signed_digits(weight: float) -> Iterator[float]:
    """The fewest powers of two, each with a sign, that add up to it."""
    whole, denominator = weight.as_integer_ratio()
    place = 1 / denominator
    while whole:
        if whole % 2:
            digit = 2 - whole % 4
            yield digit * place
            whole -= digit
        whole, place = whole // 2, place * 2
