"""The operations of a datapath, each with the interval arithmetic that gives its range."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from numbers import Real
from typing import Any

from .graph import (
    CONVERGENT,
    DOWN,
    NEAREST,
    ROUNDING_MODES,
    Declared,
    Level,
    Node,
    RoundingPoint,
    bits_for,
)
from .recording import current, mistake

MAX_WORD_BITS = 128
MAX_INDEX_BITS = 12
#: A constant table whose index has no more bits than this is made of logic, and not of a RAM.
LOGIC_INDEX_BITS = 6
#: A float with more fraction bits than this was surely meant as a decimal.
_MOST_CONSTANT_FRACTION = 24
#: How many more bits than its own a quotient may be asked to have.
_FINER_QUOTIENT = 2


def _node(
    operation: str,
    operands: Sequence[Node],
    ends: Sequence[int],
    fraction: int,
    detail: Any = None,
    **more: Any,
) -> Node:
    """Its range is the least that holds all of `ends`."""
    limits = min(ends), max(ends)
    if (bits := bits_for(*limits)) > MAX_WORD_BITS:
        raise mistake(f"this word has {bits} bits, past {MAX_WORD_BITS}; round its operands first")
    return current().node(operation, tuple(operands), limits, fraction, detail, **more)


def _of_pixels(operation: str, *operands: Node) -> None:
    if all(each.level == Level.STATIC for each in operands):
        raise mistake(f"this {operation} has no pixel in it; work it out in a setting's Formula")


def constant(value: float, fraction: int | None = None) -> Node:
    """Without a `fraction`, it has the fewest bits that hold it exactly."""
    if not isinstance(value, Real) or not abs(value) < float("inf"):
        raise mistake(f"a datapath takes fixed-point values and numbers, not {value!r}")
    exact = Fraction(value) if isinstance(value, int | Fraction) else Fraction(float(value))
    if fraction is None:
        fraction = exact.denominator.bit_length() - 1
        if exact.denominator != 1 << fraction or fraction > _MOST_CONSTANT_FRACTION:
            raise mistake(f"{value} has no short binary form; write round({value} * 256) / 256")
    return _node("constant", (), [int(exact * Fraction(2) ** fraction)], fraction)


def sample(bits: int) -> Node:
    return _node("sample", (), (0, (1 << bits) - 1), 0, level=Level.SAMPLE)


def input(name: str, low: int, high: int, fraction: int) -> Node:
    """One of a circuit's."""
    return _node("input", (), (low, high), fraction, name, level=Level.PIXEL)


def row(field: Node, y: int) -> Node:
    """A function of a sample, `y` rows below the middle of the newest column."""
    if field.level == Level.STATIC:
        return field
    return _node("row", [field], (field.low, field.high), field.fraction, y, level=Level.COLUMN)


def tap(column: Node, x: int) -> Node:
    """A function of a column, `x` columns to the right of the centre."""
    if column.level == Level.STATIC:
        return column
    return _node("tap", [column], (column.low, column.high), column.fraction, x, level=Level.PIXEL)


def register(setting: Declared) -> Node:
    ends = setting.low, setting.high
    return _node("register", (), ends, setting.fraction, setting, level=Level.STATIC)


def look_up(index: Node, table: Declared) -> Node:
    _of_pixels("look-up", index)
    return _node("look_up", [index], (table.low, table.high), table.fraction, table)


def rom(index: Node, words: tuple[int, ...], fraction: int) -> Node:
    _of_pixels("look-up", index)
    if index.low < 0 or index.high >= len(words) or len(words) > 1 << MAX_INDEX_BITS:
        raise mistake(
            f"the index runs from {index.low} to {index.high}, and the table has {len(words)} "
            f"entries; it needs one for each, from 0 on, and at most {1 << MAX_INDEX_BITS}"
        )
    return _node("rom", [index], words[index.low : index.high + 1], fraction, words)


def scale(word: Node, left: int, fraction: int) -> Node:
    """Its bits moved `left`, with the binary point put anywhere. That takes only wires."""
    if not left and fraction == word.fraction:
        return word
    return _node("scale", [word], (word.low << left, word.high << left), fraction, left)


def aligned(*words: Node) -> list[Node]:
    """The same values, each with the most fraction bits that any has."""
    fraction = max(each.fraction for each in words)
    return [scale(each, fraction - each.fraction, fraction) for each in words]


def shift(word: Node, left: Node) -> Node:
    """By a varying number of places, with no bit lost."""
    if left.fraction or left.high - left.low >= MAX_WORD_BITS:
        raise mistake(f"shift by a whole number that has fewer than {MAX_WORD_BITS} values")
    places, most = subtract(left, constant(left.low)), left.high - left.low
    ends = word.low, word.high, word.low << most, word.high << most
    return _node("shift", [word, places], ends, word.fraction - left.low)


def add(*terms: Node) -> Node:
    terms = tuple(each for each in terms if each.low or each.high) or terms[:1]
    if len(terms) == 1:
        return terms[0]
    words = aligned(*terms)
    ends = sum(each.low for each in words), sum(each.high for each in words)
    return _node("add", words, ends, words[0].fraction)


def subtract(a: Node, b: Node) -> Node:
    if a is b:
        return constant(0)
    if b.is_constant and not b.low:
        return a
    a, b = aligned(a, b)
    return _node("subtract", [a, b], (a.low - b.high, a.high - b.low), a.fraction)


def multiply(a: Node, b: Node) -> Node:
    a, b = (b, a) if a.is_constant else (a, b)
    fraction, ends = a.fraction + b.fraction, [x * y for x, y in product(_ends(a), _ends(b))]
    if b.is_constant and b.low:
        # A power of two only moves the point.
        twos = (b.low & -b.low).bit_length() - 1
        if b.low == 1 << twos:
            return scale(a, 0, fraction - twos)
        b, fraction, ends = constant(b.low >> twos), fraction - twos, [e >> twos for e in ends]
    if a is b:
        ends = [max(a.low, -a.high, 0) ** 2, max(ends)]
    if min(ends) < max(ends):
        _of_pixels("product", a, b)
    return _node("multiply", [a, b], ends, fraction)


def absolute(word: Node) -> Node:
    if not word.is_signed:
        return word
    ends = max(-word.high, 0), max(-word.low, word.high)
    return _node("absolute", [word], ends, word.fraction)


def less(a: Node, b: Node) -> Node:
    a, b = aligned(a, b)
    return _node("less", [a, b], (int(a.high < b.low), int(a.low < b.high)), 0)


def equal(a: Node, b: Node) -> Node:
    a, b = aligned(a, b)
    may_meet = a.low <= b.high and b.low <= a.high
    return _node("equal", [a, b], (int(a is b), int(may_meet)), 0)


def both(a: Node, b: Node) -> Node:
    return _node("both", _flags(a, b), (a.low & b.low, a.high & b.high), 0)


def either(a: Node, b: Node) -> Node:
    return _node("either", _flags(a, b), (a.low | b.low, a.high | b.high), 0)


def invert(flag: Node) -> Node:
    return _node("invert", _flags(flag), (1 - flag.low, 1 - flag.high), 0)


def _flags(*flags: Node) -> tuple[Node, ...]:
    if any(each.low < 0 or each.high > 1 or each.fraction for each in flags):
        raise mistake("this needs flags, as comparisons give; mind that & binds tighter than <")
    return flags


def select(flag: Node, if_true: Node, if_false: Node) -> Node:
    if _flags(flag)[0].is_constant:
        return if_true if flag.low else if_false
    a, b = aligned(if_true, if_false)
    return _node("select", [flag, a, b], (*_ends(a), *_ends(b)), a.fraction)


def minimum(a: Node, b: Node) -> Node:
    a, b = aligned(a, b)
    if a.high <= b.low or b.high <= a.low:
        return a if a.high <= b.low else b
    return _node("minimum", [a, b], (min(a.low, b.low), min(a.high, b.high)), a.fraction)


def maximum(a: Node, b: Node) -> Node:
    a, b = aligned(a, b)
    if a.high <= b.low or b.high <= a.low:
        return b if a.high <= b.low else a
    return _node("maximum", [a, b], (max(a.low, b.low), max(a.high, b.high)), a.fraction)


def rounded_word(word: Any, dropped: int, mode: str) -> Any:
    """A whole number, or an array of them, less its low bits. `NEAREST` takes a half upwards."""
    if not dropped or mode == DOWN:
        return word >> dropped
    if mode == NEAREST:
        return ((word >> (dropped - 1)) + 1) >> 1
    assert mode == CONVERGENT
    return (word + ((1 << (dropped - 1)) - 1) + ((word >> dropped) & 1)) >> dropped


def round_to(word: Node, fraction: int | None, mode: str) -> Node:
    """A rounding point. It adds no bits, and with no `fraction` it keeps them all."""
    if mode not in ROUNDING_MODES:
        raise mistake(f"round {', '.join(ROUNDING_MODES)}, but not {mode!r}")
    keeps_all = fraction is None
    fraction = word.fraction if fraction is None else min(fraction, word.fraction)
    coarsest = min(word.fraction - word.bits + 2, fraction)
    point = _rounding_point(
        fraction, mode, range(coarsest, word.fraction + 1), ROUNDING_MODES, keeps_all
    )
    dropped = max(word.fraction - point.fraction, 0)
    ends = [rounded_word(end, dropped, point.mode) for end in _ends(word)]
    point.nodes.append(_node("round", [word], ends, word.fraction - dropped, (dropped, point.mode)))
    return point.nodes[-1]


def _rounding_point(
    fraction: int, mode: str, fractions: range, modes: tuple[str, ...], keeps_all: bool = False
) -> RoundingPoint:
    """That of the running call. In a loop, each turn may have a fraction of its own."""
    recording = current()
    site = recording.site
    other_fraction, other_mode = recording.overrides.get(site, (None, None))
    fraction = fraction if other_fraction is None else other_fraction
    point = RoundingPoint(
        fraction, other_mode or mode, fractions, modes, keeps_all and other_fraction is None
    )
    point.nodes = recording.points.setdefault(site, point).nodes
    return point


def cut(word: Node, dropped: int, fraction: int) -> Node:
    """Without its low bits. It is part of a word's layout, and so is no rounding point."""
    if dropped <= 0:
        return scale(word, -dropped, fraction)
    ends = word.low >> dropped, word.high >> dropped
    return scale(
        _node("round", [word], ends, word.fraction - dropped, (dropped, DOWN)), 0, fraction
    )


def divide(a: Node, b: Node, fraction: int) -> Node:
    """A rounding point, which rounds down."""
    if b.low <= 0:
        raise mistake(
            f"the divisor can be {b.real(b.low):g}; keep it above 0 with maximum() or within()"
        )
    _of_pixels("quotient", a, b)
    whole_bits = bits_for(a.low // b.low, a.high // b.low) - a.fraction + b.fraction
    fractions = range(
        min(max(2 - whole_bits, fraction - 12), fraction), fraction + _FINER_QUOTIENT + 1
    )
    point = _rounding_point(fraction, DOWN, fractions, (DOWN,))
    left = point.fraction - a.fraction + b.fraction
    if left < 0:
        a, left = cut(a, -left, a.fraction + left), 0
    ends = [(x << left) // y for x, y in product(_ends(a), _ends(b))]
    point.nodes.append(_node("divide", [a, b], ends, point.fraction, left))
    return point.nodes[-1]


def share(part: Node, whole: Node, bits: int) -> Node:
    if part.is_signed or whole.is_signed:
        raise mistake("a share is of two values that cannot be below 0; use maximum() or within()")
    _of_pixels("quotient", part, whole)
    return _node("share", aligned(part, whole), (0, (1 << bits) - 1), bits)


def format_limits(bits: int, signed: bool) -> tuple[int, int]:
    if not isinstance(bits, int) or bits < 1:
        raise mistake(f"a word has 1 bit or more, not {bits!r}")
    low = -(1 << (bits - 1)) if signed else 0
    return low, low + (1 << bits) - 1


def saturate(word: Node, low: int, high: int) -> Node:
    if low <= word.low and word.high <= high:
        return word
    ends = [min(max(end, low), high) for end in _ends(word)]
    return _node("saturate", [word], ends, word.fraction, (low, high))


def wrap(word: Node, low: int, high: int) -> Node:
    """The limits are those of a format."""
    if low <= word.low and word.high <= high:
        return word
    return _node("wrap", [word], (low, high), word.fraction, (low, high))


def claim(word: Node, low: int, high: int) -> Node:
    """The same operation with a narrower range, so that its own hardware is narrower too."""
    limits = max(low, word.low), min(high, word.high)
    if limits[0] > limits[1]:
        raise mistake(
            f"this value runs from {word.real(word.low):g} to {word.real(word.high):g}, so it is "
            "never within the range that is claimed"
        )
    if limits == _ends(word):
        return word
    if word.operation in ("sample", "register", "row", "tap"):
        raise mistake("a sample or a register can have any value in its range; use saturate()")
    derived, recording = word.derived or _ends(word), current()
    narrowed = recording.node(
        word.operation,
        word.operands,
        limits,
        word.fraction,
        word.detail,
        level=word.level,
        derived=derived,
    )
    for point in recording.points.values():
        point.nodes += [narrowed] * (word in point.nodes)
    return narrowed


def _ends(word: Node) -> tuple[int, int]:
    return word.low, word.high
