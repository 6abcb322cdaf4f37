import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import frames, real_scan, rounded
from unspeckle.golden import InputError, parse_filter


@pytest.mark.parametrize(("c", "expected"), [(2, 103.5), (1.9, 98), (0, 100), (3, 98.6)])
def test_hand_worked(c, expected):
    # The inner median is 100, so c=2 keeps 80 to 120, both ends included. The centre is not kept.
    line = [[120, 79, 100, 250, 90, 104, 0]]
    filter = parse_filter(f"dw-mtm:window=7x1,inner=3x1,speckle=1,c={c}")
    assert filter.reference(line)[0, 3] == pytest.approx(expected)
    assert filter.fixed(line)[0, 3] == rounded(expected)


@given(
    st.data(),
    st.sampled_from([4, 8, 10]),
    st.sampled_from(["window=7", "window=5x3,inner=1x3", "window=11,inner=5", "window=3"]),
    st.floats(0.01, 100),
)
def test_exact_up_to_ten_bits(data, bits, windows, speckle):
    frame = data.draw(frames(bits))
    filter = parse_filter(f"dw-mtm:{windows}", bits=bits, speckle=speckle)
    assert np.array_equal(filter.fixed(frame), rounded(filter.reference(frame)))


def test_exact_on_the_carotid():
    scan, filter = real_scan("carotid_env.raw"), parse_filter("dw-mtm")
    assert np.array_equal(filter.fixed(scan), rounded(filter.reference(scan)))
    assert np.mean(filter.fixed(scan) != scan) > 0.5


@pytest.mark.parametrize(
    ("keys", "cause"), [("window=5x3,inner=5", "does not fit"), ("window=1,inner=1", "nothing")]
)
def test_bad_windows(keys, cause):
    with pytest.raises(InputError, match=cause):
        parse_filter(f"dw-mtm:{keys}")
