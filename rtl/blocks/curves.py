"""The hardware of `golden.arithmetic.curves`."""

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
