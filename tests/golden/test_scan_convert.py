"""The two models of scan-convert, against SciPy and against the PLUS toolkit's picture."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import map_coordinates

from helpers import BK_CONVERTER, bk_lines, real_scan, speckled
from unspeckle.golden import InputError, ScanConvert, Size, apply_filter, parse_filter
from unspeckle.golden.accuracy import accuracy_of, outliers_of


def by_scipy(lines, near, far, angle, pitch, apex_x, apex_y, size, width=None):
    """The definition, on a picture whose columns are its lines."""
    (n, m), (row, column) = lines.shape, np.indices(size[::-1])
    x, y = (column - apex_x) * pitch, (row - apex_y) * pitch
    radius = np.hypot(x, y) if angle else y
    share = np.degrees(np.arctan2(x, y)) / angle if angle else x / width
    places = [(radius - near) * n / (far - near), (share + 0.5) * (m - 1)]
    return map_coordinates(lines.astype(float), places, order=1)


@pytest.mark.parametrize(
    "geometry",
    [
        {"near": 10, "far": 60, "angle": 140, "apex_y": -3.3},
        {"near": 0, "far": 40, "angle": 77, "apex_y": 2.6},
        {"near": 0, "far": 20, "angle": 180, "apex_y": 20.4},
        {"near": 3, "far": 30, "angle": 0, "width": 21, "apex_y": 0.3},
    ],
    ids=["curved", "phased", "half a disc", "linear"],
)
def test_the_reference_is_the_definition(geometry):
    lines = speckled(31, 57)
    keys = {"pitch": 0.71, "apex_x": 41.2, "size": Size(90, 70), **geometry}
    picture = apply_filter(ScanConvert(**keys), lines, model="float")
    assert np.count_nonzero(picture) > 900
    assert np.allclose(picture, by_scipy(lines, **keys), atol=1e-9)


def test_the_picture_that_the_plus_toolkit_made():
    iq, theirs = bk_lines().T, real_scan("bk_phantom.mha").astype(int)
    lines = np.floor(20 * (iq.real**2 + iq.imag**2) ** (1 / 8)).clip(max=255)
    # Its apex is at -41/3. Three decimals of that move some pixels across a half.
    rounded = parse_filter(BK_CONVERTER)
    exact = rounded.replace(apex_y=-41 / 3)
    assert np.array_equal(apply_filter(exact, lines, model="float", rounded=True), theirs)
    assert np.abs(apply_filter(rounded, lines, model="float", rounded=True) - theirs).max() == 1
    for filter in (exact, rounded):
        assert np.mean(np.abs(apply_filter(filter, lines) - theirs) <= 1) > 0.999


def test_pixels_on_the_samples_give_them_back_edges_and_all():
    lines = speckled(17, 40)
    filter = parse_filter("scan-convert:far=20,width=8,pitch=0.5,size=17x40,apex_x=8,apex_y=0")
    for model in ("fixed", "float"):
        assert np.array_equal(apply_filter(filter, lines, model=model, rounded=True), lines)


@pytest.mark.parametrize(
    "text", ["near=30,far=110,angle=70", "far=80,angle=60", "near=5,far=40,angle=180", "width=300"]
)
def test_what_is_left_out_makes_the_picture_just_fit(text):
    filter = parse_filter(f"scan-convert:size=120x90,{text}")
    is_inside = apply_filter(filter, np.full((2000, 50), 200)) > 0
    rows, columns = (np.flatnonzero(is_inside.any(axis=axis)) for axis in (1, 0))
    assert rows[0] <= 1 and columns[0] == 119 - columns[-1]
    assert rows[-1] >= 88 or columns[0] <= 1
    roomier = filter.replace(size=Size(160, 130), pitch=filter.geometry.pitch)
    assert np.count_nonzero(apply_filter(roomier, np.full((2000, 50), 200))) == is_inside.sum()


def test_lines_as_rows_give_the_same_upright_picture():
    filter, lines = parse_filter("lee:window=3+scan-convert:size=50x30", speckle=4), speckled()
    assert np.array_equal(
        apply_filter(filter, lines.T, scanlines="rows"), apply_filter(filter, lines)
    )


@settings(max_examples=25)
@given(st.data())
def test_the_bit_true_model_keeps_its_bound_at_any_zoom(data):
    near, bits = data.draw(st.floats(0, 200)), data.draw(st.sampled_from([4, 8, 16]))
    far = near * 1.06 + data.draw(st.floats(1, 300))
    shape = {"angle": data.draw(st.floats(1, 180))}
    shape = data.draw(st.sampled_from([shape, {"width": data.draw(st.floats(1, 300))}]))
    filter = ScanConvert(bits=bits, near=near, far=far, size=Size(61, 47), **shape)
    pitch = np.clip(filter.geometry.pitch * 2 ** data.draw(st.floats(-6, 2)), 0.001, 10)
    filter = filter.replace(pitch=pitch, apex_y=max(20 - (near + far) / 2 / pitch, -1e5))
    size = data.draw(st.integers(1, 200)), data.draw(st.integers(1, 900))
    frame = filter.samples(np.random.default_rng(0).integers(1 << bits, size=size))
    assert not accuracy_of(filter, [frame], any_share_of_ties=True).failed


@pytest.mark.parametrize("short", ["radius_frac=12", "angle_frac=9", "weight_bits=3"])
def test_each_word_length_matters(short):
    frame, usual = speckled(300, 100), parse_filter("scan-convert:size=150x100")
    other = parse_filter(f"scan-convert:size=150x100,{short}")
    right, wrong = (
        outliers_of(usual, usual.float_bound(), [frame], [f.fixed(frame)]) for f in (usual, other)
    )
    assert not right.strays and wrong.strays > 20


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("scan-convert+median", "must come last"),
        ("scan-convert:angle=0", "needs its width"),
        ("scan-convert:angle=60,width=30", "for a linear array"),
        ("scan-convert:angle=0.5", "0, or 1 or more"),
        ("scan-convert:near=60,far=10", "both are radii"),
        ("scan-convert:size=600", "WIDTHxHEIGHT"),
        ("scan-convert:capacity=4096x4096", "at most 4,194,304 samples"),
    ],
)
def test_refusals(text, says):
    with pytest.raises(InputError, match=says):
        apply_filter(parse_filter(text), speckled())
