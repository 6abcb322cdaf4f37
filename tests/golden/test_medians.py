import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter

from helpers import frames, real_scan
from unspeckle.golden import InputError, Median, WeightedMedian, parse_filter

SIDES = st.sampled_from([1, 3, 5, 7, 9])


def numpy_quantile(frame, mask):
    padded = np.pad(frame, [(side // 2,) * 2 for side in mask.shape], mode="edge")
    windows = sliding_window_view(padded, mask.shape).reshape(*frame.shape, -1)
    return np.quantile(windows, 0.5, axis=-1, weights=mask.ravel(), method="inverted_cdf")


@given(st.data(), st.integers(4, 16), SIDES, SIDES)
def test_median_equals_scipy(data, bits, width, height):
    frame, median = data.draw(frames(bits)), Median(bits=bits, window=(width, height))
    expected = median_filter(frame, (height, width), mode="nearest")
    assert np.array_equal(median.fixed(frame), expected)
    assert np.array_equal(median.reference(frame), expected)


@given(st.data(), st.integers(4, 16), SIDES, SIDES, st.sampled_from([1, 3, 255]))
def test_weighted_median_equals_numpy(data, bits, width, height, heaviest):
    weights = st.integers(0, heaviest)
    mask = data.draw(arrays(int, (height, width), elements=weights).filter(np.any))
    frame, filter = data.draw(frames(bits)), WeightedMedian(bits=bits, weights=mask)
    assert np.array_equal(filter.fixed(frame), numpy_quantile(frame, mask))
    assert np.array_equal(filter.reference(frame), numpy_quantile(frame, mask))


def test_on_a_real_scan():
    scan, filter = real_scan("carotid_env.raw"), WeightedMedian()
    assert np.array_equal(Median(window=7).fixed(scan), median_filter(scan, 7, mode="nearest"))
    assert np.array_equal(filter.fixed(scan[:60]), numpy_quantile(scan[:60], filter.mask))


def test_an_exact_half_of_the_weight_takes_the_lower_level():
    assert parse_filter("weighted-median:weights=1-2-1").fixed([[9, 5, 9]])[0, 1] == 5
    assert parse_filter("weighted-median:weights=1-2-1").fixed([[5, 9, 5]])[0, 1] == 5


def test_the_mask_is_laid_out_as_written():
    frame = np.arange(9).reshape(3, 3)
    assert parse_filter("weighted-median:weights=0-0-1/0-0-0/0-0-0").fixed(frame)[1, 1] == 2


def test_cone_weights_use_euclidean_distance_and_round_halves_up():
    mask = WeightedMedian(window=5, w0=4, slope=1.5).mask
    assert mask[2:, 2:].tolist() == [[4, 3, 1], [3, 2, 1], [1, 1, 0]]


@pytest.mark.parametrize(
    "text",
    [
        "weights=1-1",
        "weights=1-1-1/1",
        "weights=0",
        "weights=1--1",
        "weights=256",
        "weights=1,w0=3",
    ],
)
def test_bad_masks_are_refused(text):
    with pytest.raises(InputError, match="weights"):
        parse_filter(f"weighted-median:{text}")


def test_hybrid_median_by_hand():
    frame = np.array(
        [[70, 1, 60, 2, 80], [3, 90, 61, 91, 4], [62, 63, 99, 5, 6], [7, 8, 9, 10, 11], [0] * 5]
    )
    # The + has the median 60, the x 70 and the square 8.
    hybrid = parse_filter("hybrid-median")
    assert hybrid.reference(frame)[2, 2] == hybrid.fixed(frame)[2, 2] == 60
    assert Median(window=5).fixed(frame)[2, 2] == 8


@given(frames(8), st.sampled_from([5, 7, 9]))
def test_hybrid_median_against_scipy(frame, side):
    plus, cross = np.zeros((side, side), bool), np.eye(side, dtype=bool)
    plus[side // 2] = True
    shapes = (plus | plus.T, cross | cross[::-1], np.ones_like(plus))
    expected = np.median([median_filter(frame, footprint=s, mode="nearest") for s in shapes], 0)
    hybrid = parse_filter(f"hybrid-median:window={side}")
    assert np.array_equal(hybrid.reference(frame), expected)
    assert np.array_equal(hybrid.fixed(frame), expected)
