"""The hardware of `golden.arithmetic.curves`."""

from collections.abc import Sequence
from itertools import accumulate

from ...golden.arithmetic.curves import Curve
from .multiplier import multiply_signed
from .pipeline import Pipeline, Timed


def interpolate(pipe: Pipeline, name: str, curve: Curve, entry: Timed, at: Timed) -> Timed:
    """The curve's value at the fraction `at`, whose top bits looked up `entry`."""
    if not curve.fine_bits:
        return entry
    value, slope = entry[: curve.value_bits], entry[curve.value_bits :]
    rise = multiply_signed(pipe, f"{name}_rise", slope, at[: curve.fine_bits])
    return pipe.register(
        name,
        lambda start, step: start.shift_left(curve.fine_bits) + step,
        value,
        rise,
        shape=curve.value_bits + curve.fine_bits,
    )


def constant_curves(pipe: Pipeline, name: str, curves: Sequence[Curve], at: Timed) -> list[Timed]:
    """Several curves of one fraction, side by side in one ROM."""
    *starts, width = accumulate((curve.word_bits for curve in curves), initial=0)
    words = [
        sum(word << start for word, start in zip(row, starts, strict=True))
        for row in zip(*(curve.words for curve in curves), strict=True)
    ]
    rom = pipe.ram(f"{name}_table", width, len(words), words)
    # The ROM's blocks lie far apart, so its address and its word each get a cycle to travel.
    row = pipe.delayed(pipe.read(f"{name}_row", rom, pipe.delayed(at[curves[0].fine_bits :])))
    return [
        interpolate(pipe, f"{name}{index}", curve, row[start : start + curve.word_bits], at)
        for index, (curve, start) in enumerate(zip(curves, starts, strict=True))
    ]
