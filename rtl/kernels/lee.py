"""Lee's filter and its relatives: Loupas (1988), equation 4.16."""

from operator import sub

from amaranth import Cat, Const, Mux, Value

from ...golden.filters.lee import Lee
from ..blocks.curves import interpolate
from ..blocks.divider import fraction
from ..blocks.multiplier import multiply_signed, times
from ..blocks.pipeline import Pipeline, Timed
from ..stages.registry import kernel_for
from ..stages.window_component import KernelSettings
from ..window.statistics import apply_gain, box_sum, local_moments
from ..window.window import Window


@kernel_for(Lee)
def kernel(pipe: Pipeline, lee: Lee, window: Window, settings: KernelSettings) -> Timed:
    """`centre + (1 - W)/N * (S1 - N*centre)`, which needs no division by N."""
    s1, s1_s1, spread = local_moments(pipe, window, lee.moments, whole_square=True)
    power = settings.register("power")
    level = pipe.register(
        "level", lambda one, two: Mux(power[1], two, Mux(power[0], one, 1)), s1, s1_s1
    )
    with pipe.scope("expected"):
        expected = apply_gain(pipe, level, lee.gain, settings.register("gain"))
    with pipe.scope("share"):
        share = fraction(pipe, expected, spread, lee.ratio_bits)
    entry = pipe.delayed(settings.look_up("curve", share[lee.curve.fine_bits :]))
    pull = interpolate(pipe, "pull", lee.curve, entry, share)

    if lee.moments.dropped_bits:
        s1 = box_sum(pipe, "sum", window, window.column, (1 << lee.bits) - 1)
    own = window.column[lee.window.height // 2]
    centre = window.taps("sample", own)[lee.window.width // 2]
    gap = pipe.register("gap", sub, s1, times(pipe, "n_centre", centre, lee.window.area))
    move = multiply_signed(pipe, "move", gap, pull)

    def moved(sample: Value, by: Value) -> Value:
        return (Cat(Const(1), sample) + by.shift_right(lee.point - 1))[1:]

    return pipe.register("result", moved, centre, move, shape=lee.bits)
