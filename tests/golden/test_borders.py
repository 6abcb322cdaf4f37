"""Border modes in both software models."""

import numpy as np
import pytest
from scipy.ndimage import median_filter

from helpers import speckled, textured
from unspeckle.golden import FILTERS, InputError, Size, WindowStage, parse_filter
from unspeckle.golden.borders import BORDER_MODES, Border, bordered

NUMPY_MODES = {"nearest": "edge", "reflect": "symmetric", "mirror": "reflect"}
WINDOWED = [name for name, kind in FILTERS.items() if issubclass(kind, WindowStage)]


def keys(mode):
    return f"border={mode}" + ",fill=200" * (mode == "constant")


@pytest.mark.parametrize("mode", BORDER_MODES)
@pytest.mark.parametrize("window", [Size(3, 3), Size(5, 5), Size(9, 3), Size(1, 9)], ids=str)
def test_the_median_equals_scipys_at_any_size(mode, window):
    filter = parse_filter(f"median:window={window},{keys(mode)}")
    sizes = [(width, height) for width in range(1, 11) for height in range(1, 11)]
    # The last two take several strips, across and down.
    for seed, size in enumerate([*sizes, (40_000, 2), (300, 200)]):
        frame = textured("noise", *size, 8, seed)
        expected = median_filter(frame, window[::-1], mode=mode, cval=200)
        assert np.array_equal(filter.fixed(frame), expected), size
        assert np.array_equal(filter.reference(frame), expected), size


@pytest.mark.parametrize(
    ("border", "extended"),
    [
        (Border("nearest"), "1111 123 3333"),
        (Border("reflect"), "3321 123 3211"),
        (Border("mirror"), "1232 123 2123"),
        (Border("constant", 7), "7777 123 7777"),
    ],
)
def test_a_short_line_by_hand(border, extended):
    (line,) = bordered(np.array([[1, 2, 3]]), range(1), range(3), Size(9, 1), border)
    assert "".join(map(str, line)) == extended.replace(" ", "")


@pytest.mark.parametrize("mode", BORDER_MODES[1:])
@pytest.mark.parametrize("name", WINDOWED)
def test_every_filter_sees_the_frame_as_if_it_had_been_padded(name, mode):
    # Each pass has a border of its own.
    plain, frame = parse_filter(name, speckle=4).stages[0], speckled(24, 16)
    filter = parse_filter(f"{name}:{keys(mode)}", speckle=4).stages[0]
    padded = (
        np.pad(frame, 8, NUMPY_MODES[mode])
        if mode in NUMPY_MODES
        else np.pad(frame, 8, constant_values=200)
    )
    assert np.array_equal(filter.fixed(frame), plain.fixed(padded)[8:-8, 8:-8])
    assert np.allclose(filter.reference(frame), plain.reference(padded)[8:-8, 8:-8])
    # A reflection repeats samples that the window has already, which changes no extreme.
    only_extremes = name == "ls" and mode in NUMPY_MODES
    is_nearest = only_extremes or (mode == "reflect" and filter.footprint == Size(3, 3))
    assert np.array_equal(filter.fixed(frame), plain.fixed(frame)) == is_nearest


def test_both_stages_of_sigma_median_get_the_border():
    stages = parse_filter("sigma-median:border=constant,fill=9").stages
    assert [stage.frame_border for stage in stages] == [Border("constant", 9)] * 2


def test_the_fill_follows_the_samples_to_another_depth():
    chain = parse_filter("sigma+median:border=constant,fill=4000", bits=12)
    assert str(chain.at_depth(8)) == "sigma+median:border=constant,fill=250"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("median:border=wrap", "nearest or reflect or mirror or constant"),
        ("median:fill=5", "needs border=constant"),
        ("median:border=constant,fill=256", "too large for 8 bits"),
        ("exchange:border=mirror", "border"),
    ],
)
def test_what_cannot_work_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_filter(text)


def test_a_fill_may_suit_only_the_depth_of_the_scan(cli):
    np.save("deep.npy", frame := speckled(bits=16))
    assert cli("filter", "median:border=constant,fill=60000", "deep.npy", "-o", "out.npy")[0] == 0
    assert np.array_equal(np.load("out.npy"), median_filter(frame, 3, mode="constant", cval=60000))
