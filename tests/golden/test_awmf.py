import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import uniform_filter

from helpers import TEXTURES, frames, real_scan, speckled, textured
from unspeckle.golden import Awmf, Median, make_phantom
from unspeckle.golden.arithmetic.statistics import Gain

FINE = {"ratio_frac": 8, "slope_frac": 11, "distance_frac": 16}
WIDEST = {"ratio_frac": 12, "gain_bits": 20, "slope_frac": 14, "distance_frac": 18}


@pytest.mark.parametrize(("speckle", "expected"), [(1, 20), (0.8, 40)])
def test_hand_worked(speckle, expected):
    # S1 = 180 and S2 = 4200, so variance/mean is (9*4200 - 180**2) / (9*180) = 10/3.
    # A slope of 66.7 leaves 4*32 + 4*5 against the centre's 99; one of 83.3 leaves 4*16.
    frame = [[10, 20, 10], [20, 40, 20], [20, 20, 20]]
    awmf = Awmf(window=3, speckle=speckle)
    assert awmf.reference(frame)[1, 1] == awmf.fixed(frame)[1, 1] == expected


def by_histogram(awmf, window):
    """Appendix B's method, for one pixel."""
    values = window.ravel().tolist()
    n, s1, s2 = len(values), sum(values), sum(v * v for v in values)
    ratio = (n * s2 - s1 * s1) / (n * s1) if s1 else 0
    histogram = dict.fromkeys(sorted(values), 0)
    for (y, x), value in np.ndenumerate(window):
        distance = math.dist((y, x), [side // 2 for side in window.shape])
        weight = awmf.w0 - awmf.c * (ratio / awmf.speckle) * distance
        histogram[value] += max(0, math.floor(weight + 0.5))
    running = 0
    for level, weight in histogram.items():
        if 2 * (running := running + weight) >= sum(histogram.values()):
            return level


@given(frames(8, widest=12), st.sampled_from([3, 5, 9, 11]), st.sampled_from([1, 4, 30]))
def test_reference_follows_the_thesis(frame, side, speckle):
    awmf, padded = Awmf(window=side, speckle=speckle), np.pad(frame, side // 2, mode="edge")
    for (y, x), value in np.ndenumerate(awmf.reference(frame)):
        assert value == by_histogram(awmf, padded[y : y + side, x : x + side])


def test_limits_are_the_median_and_the_identity():
    frame = speckled()
    assert np.array_equal(Awmf(c=0).fixed(frame), Median(window=9).fixed(frame))
    assert np.array_equal(Awmf(speckle=0.001).fixed(frame), frame)


@pytest.mark.parametrize("name", ["carotid_env.raw", "muscle_rgb.tif"])
def test_word_lengths_on_real_scans(name):
    scan = real_scan(name)
    awmf = Awmf().calibrated(scan)
    reference, fixed = awmf.reference(scan), awmf.fixed(scan)
    assert np.mean(fixed == reference) >= 0.999
    assert np.mean(awmf.replace(**FINE).fixed(scan) == reference) >= 0.9999
    assert np.mean((fixed != scan)[uniform_filter(scan, 9) > 16]) > 0.5


@pytest.mark.parametrize("speckle", [0.5, 0.83, 3.3, 17, 50])
def test_the_gain_holds_its_precision(speckle):
    frame, awmf = make_phantom(speckle=speckle).image, Awmf(speckle=speckle)
    assert np.mean(awmf.fixed(frame) == awmf.reference(frame)) >= 0.999
    assert np.mean(awmf.fixed(frame) != frame) > 0.5


@pytest.mark.parametrize("bits", [4, 8, 16])
@pytest.mark.parametrize("kind", TEXTURES)
def test_extremes_do_not_overflow(kind, bits):
    frame = textured(kind, 40, 30, bits, 0)
    # This speckle keeps the slope in range even at the largest variance.
    awmf = Awmf(bits=bits, window=11, speckle=0.31 * 2**bits, **WIDEST)
    assert np.array_equal(awmf.fixed(frame), awmf.reference(frame))


@pytest.mark.parametrize("bits", [4, 8, 16])
@pytest.mark.parametrize("side", [3, 9, 11])
def test_stated_worst_cases_are_reached(side, bits):
    awmf = Awmf(window=side, bits=bits, ratio_frac=12, speckle=1)
    ratio, top, n = awmf.ratio, (1 << bits) - 1, side * side
    spreads, ratios = [], []
    for bright in range(1, n + 1):
        window = np.where(np.arange(n) < bright, top, 0).reshape(side, side).astype(np.uint16)
        spreads.append(bright * (n - bright) * top * top)
        ratios.append(
            int(next(each for each in awmf.internals(window) if each.name == "ratio").values[0])
        )
        assert ratios[-1] == (spreads[-1] << 12) // (bright * top)
    assert max(spreads) == ratio.largest_spread
    assert max(ratios) == ratio.largest_whole << 12


@given(st.floats(1e-9, 1e6), st.integers(4, 20), st.integers(0, 2**30))
def test_gain_is_right_to_its_last_mantissa_bit(factor, mantissa_bits, value):
    gain = Gain(mantissa_bits, 15, to_nearest=True)
    result = int(gain(np.array([value]), gain.encode(factor))[0])
    exact = min(Fraction(factor) * value, 2**15 - 1)
    assert abs(result - exact) <= exact / 2**mantissa_bits + Fraction(1, 2)


@pytest.mark.parametrize(
    "declared", [p for p in Awmf.parameters() if p.word_length], ids=lambda p: p.name
)
def test_each_word_length_acts_on_the_fixed_model_alone(declared):
    frame, awmf = speckled(128, 128), Awmf(speckle=3.7)
    worst = next(value for value in declared.domain.values if value != declared.default)
    cut = awmf.replace(**{declared.name: worst})
    reference = awmf.reference(frame)
    assert np.array_equal(cut.reference(frame), reference)
    assert np.sum(cut.fixed(frame) != reference) > np.sum(awmf.fixed(frame) != reference)
