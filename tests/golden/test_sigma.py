import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import frames, real_scan, rounded, speckled
from unspeckle.golden import Sigma, SigmaMedian, parse_filter

# (why, parameters, line, reference at the centre, output at the centre). q is 20 at level 100.
HAND_WORKED = [
    ("a difference of exactly q is kept", {}, [0, 0, 80, 100, 120, 120, 0], 105, 105),
    ("a difference of q + 1 is not", {}, [0, 0, 79, 100, 121, 110, 0], 105, 105),
    ("a lone spike takes four neighbours", {}, [90, 10, 20, 200, 30, 44, 90], 26, 26),
    ("one companion saves the spike", {}, [190, 10, 20, 200, 30, 44, 90], 195, 195),
    ("unless m says two are too few", {"m": 2}, [190, 10, 20, 200, 30, 44, 90], 26, 26),
    ("m=0 turns the rule off", {"m": 0}, [90, 10, 20, 200, 30, 44, 90], 200, 200),
    ("a half rounds up from even", {}, [0, 0, 0, 100, 101, 0, 0], 100.5, 101),
    ("a half rounds up from odd", {}, [0, 0, 0, 101, 102, 0, 0], 101.5, 102),
    ("so does a spike's half", {}, [0, 1, 2, 200, 3, 4, 0], 2.5, 3),
    ("a third rounds down", {}, [0, 0, 100, 100, 101, 0, 0], 301 / 3, 100),
    ("black has q=0", {}, [9, 1, 1, 0, 1, 1, 9], 1, 1),
    ("speckle widens q", {"speckle": 4}, [0, 0, 60, 100, 141, 0, 0], 80, 80),
    ("81 is within the q of 100", {}, [0, 0, 81, 100, 110, 0, 0], 97, 97),
    ("but 100 is outside the 18 of 81", {"reuse": True}, [0, 0, 81, 100, 110, 0, 0], 105, 105),
    ("and 121, with q=22, accepts it", {"reuse": True}, [0, 0, 121, 100, 0, 0, 0], 110.5, 111),
]


@pytest.mark.parametrize("case", HAND_WORKED, ids=lambda case: case[0])
def test_hand_worked(case):
    _, parameters, line, reference, output = case
    sigma = Sigma(**{"speckle": 1} | parameters)
    assert sigma.reference([line])[0, 3] == pytest.approx(reference)
    assert sigma.fixed([line])[0, 3] == output


def test_borders_replicate():
    # The first pixel sees 100 four times, then 110, 0, 0.
    assert Sigma(speckle=1).reference([[100, 110, 0, 0]])[0, 0] == 102


def one_pixel_at_a_time(sigma, line):
    def sample(x):
        return int(line[min(max(x, 0), len(line) - 1)])

    for x in range(len(line)):
        kept = []
        for at in range(x - sigma.taps // 2, x + sigma.taps // 2 + 1):
            judge = sample(at if sigma.reuse and at < x else x)
            if (sample(at) - sample(x)) ** 2 <= sigma.c**2 * sigma.speckle * judge:
                kept.append(sample(at))
        kept = kept if len(kept) > sigma.m else [sample(x + k) for k in (-2, -1, 1, 2)]
        yield math.floor(Fraction(sum(kept), len(kept)) + Fraction(1, 2))


@given(st.data(), st.integers(4, 10), st.sampled_from([5, 7, 17, 31]), st.booleans())
def test_both_models_equal_exact_arithmetic(data, bits, taps, reuse):
    c, m, speckle = (data.draw(st.integers(low, 4)) for low in (0, 0, 1))
    sigma = Sigma(bits=bits, taps=taps, reuse=reuse, c=c, m=m, speckle=speckle)
    frame = data.draw(frames(bits))
    expected = [list(one_pixel_at_a_time(sigma, line)) for line in frame]
    assert sigma.fixed(frame).tolist() == expected
    assert rounded(sigma.reference(frame)).tolist() == expected


@pytest.mark.parametrize("speckle", [0.1, 2.3, 4.9, 13.2])
def test_models_agree_where_q_is_whole_but_for_float_rounding(speckle):
    pairs = np.array([[a, a, b, b, b] for a in range(256) for b in range(256)])
    sigma = Sigma(speckle=speckle, taps=5)
    assert np.array_equal(sigma.fixed(pairs), rounded(sigma.reference(pairs)))


def test_a_coarse_table_holds_the_threshold_of_each_bin_middle():
    sigma = Sigma(bits=16, speckle=100, table_bits=8, table_index="linear")
    assert len(sigma.thresholds) == 256
    assert sigma.thresholds[1] == math.floor(2 * math.sqrt(100 * 383.5))


@pytest.mark.parametrize(
    ("bits", "table_bits", "most"), [(12, 12, 0), (12, 10, 0.01), (16, 10, 0.01)]
)
def test_error_above_ten_bits(bits, table_bits, most):
    frame = speckled(128, 128, bits)
    filter = SigmaMedian(bits=bits, table_bits=table_bits).calibrated(frame)
    assert np.mean(filter.fixed(frame) != rounded(filter.reference(frame))) <= most


def test_sigma_median_is_sigma_then_a_median_across_lines():
    frame = speckled()
    lines = np.pad(Sigma(speckle=4).reference(frame), [(1, 1), (0, 0)], mode="edge")
    expected = np.median([lines[:-2], lines[1:-1], lines[2:]], axis=0)
    assert np.array_equal(SigmaMedian(speckle=4).reference(frame), expected)
    assert np.any(expected % 1)


def test_the_1988_preset():
    assert parse_filter("loupas-1988") == SigmaMedian(bits=6, taps=7, reuse=True, lateral=3)


def test_heavier_c_smooths_more():
    scan = real_scan("carotid_env.raw")
    roughness = [np.abs(np.diff(Sigma(c=c).fixed(scan).astype(int))).mean() for c in (1, 2, 3)]
    assert roughness[0] > roughness[1] > roughness[2]
