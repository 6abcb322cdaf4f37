"""Parts that the datapaths of several built-in filters have."""

from typing import NamedTuple

from ..arithmetic.curves import Curve, CurveFormula
from ..arithmetic.formula import Formula
from ..arithmetic.statistics import Gain, Moments
from ..datapath.settings import Settings
from ..datapath.values import Fixed
from ..datapath.window import FixedWindow


class LocalMoments(NamedTuple):
    """S1, its square, and the spread `N*S2 - S1**2`, where S1 and S2 sum samples and squares."""

    s1: Fixed
    s1_squared: Fixed
    spread: Fixed


def local_moments(window: FixedWindow, moments: Moments) -> LocalMoments:
    top_bits = window.field(moments.dropped_bits, moments.bits - moments.dropped_bits)
    squares = top_bits * top_bits
    s1, s2 = top_bits.sum(), squares.sum()
    s1_squared = s1 * s1
    spread = (window.count * s2 - s1_squared).within(0, moments.largest_spread)
    return LocalMoments(s1, s1_squared, spread)


def gain_register(settings: Settings, gain: Gain, factor: Formula, meaning: str) -> Fixed:
    """The register `gain`, for a `Scaling` by `factor`."""
    doc = f"{meaning}, as {gain.layout}"
    return settings.register("gain", gain.encoded(factor), bits=gain.word_bits, doc=doc)


def on_settable_curve(settings: Settings, curve: CurveFormula, share: Fixed, doc: str) -> Fixed:
    """The table `curve` at a `share` from 0 to 1, in the units of an entry's value."""
    if curve.fine_bits:
        doc = f"step to the next << {curve.value_bits} | {doc}"
    index, bits = (
        share.field(-curve.index_bits, curve.index_bits),
        curve.value_bits + curve.slope_bits,
    )
    entry = settings.look_up("curve", index, lambda _: curve.word, bits=bits, doc=doc)
    if not curve.fine_bits:
        return entry
    slope = entry.field(curve.value_bits, curve.slope_bits, signed=True)
    return _interpolated(entry.field(0, curve.value_bits), slope, share, curve)


def on_curve(curve: Curve, share: Fixed) -> Fixed:
    """The same for a constant curve."""
    index = share.field(-curve.index_bits, curve.index_bits)
    start = index.look_up(curve.values.tolist())
    if not curve.fine_bits:
        return start
    return _interpolated(start, index.look_up(curve.slopes.tolist()), share, curve)


def _interpolated(start: Fixed, slope: Fixed, share: Fixed, curve: Curve | CurveFormula) -> Fixed:
    """It lies between two entries of a true curve, so only other words could make it wrap."""
    past_entry = (
        share.field(-curve.index_bits - curve.fine_bits, curve.fine_bits) >> curve.fine_bits
    )
    return (start + slope * past_entry).wrap(curve.value_bits)


def in_band(window: FixedWindow, low: Fixed, high: Fixed, bits: int) -> FixedWindow:
    """A flag for each value, of so many `bits`. The comparators are no wider than that."""
    least, most = low.saturate(bits), high.saturate(bits)
    return (window >= least) & (window <= most)


def rounded_mean(total: Fixed, count: Fixed, bits: int) -> Fixed:
    """Of `count` values of so many `bits`, with a half rounded up."""
    return (total + count.field(1, count.bits)).divided_by(count).within(0, 2**bits - 1)
