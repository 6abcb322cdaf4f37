"""Lee's family, Frost and the variable median."""

import math
import shutil
import subprocess

import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import median_filter, uniform_filter

from helpers import TEXTURES, frames, real_scan, rounded, speckled, textured
from unspeckle.golden import estimate_speckle, parse_filter
from unspeckle.golden.arithmetic.curves import Curve, knots

SMOOTH = [
    *("lee", "lee:model=multiplicative", "kuan", "enhanced-lee", "wiener"),
    *("frost", "frost:model=multiplicative"),
]
# Mean 40/3 and variance 800/9, so variance/mean is 20/3 and variance/mean^2 is 1/2.
SPIKE = [[10, 10, 10], [10, 40, 10], [10, 10, 10]]


def frost_by_hand(decay):
    neighbours = 4 * math.exp(-decay) + 4 * math.exp(-decay * 2**0.5)
    return (40 + 10 * neighbours) / (1 + neighbours)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("lee:model=multiplicative,speckle=0.25,noise=1", 26.667),
        ("kuan:speckle=0.25", 24.0),
        ("lee:speckle=2", 32.8),  # W = 1 - 0.9 * 2 / (20/3) = 0.73
        ("lee:speckle=8", 13.333),  # W would be negative.
        ("wiener:speckle=20", 34.0),  # W = 1 - 20 / (800/9) = 0.775
        ("enhanced-lee:speckle=0.25,k=1,c2=1", 26.851),  # (Ci - Cn) / (C2 - Ci) = 0.70711
        ("enhanced-lee:speckle=0.25", 39.512),  # C2 = 1.22474, so that ratio is 0.40010
        ("enhanced-lee:speckle=0.6", 13.333),
        ("enhanced-lee:speckle=0.25,c2=0.7", 40),
        ("frost:speckle=4,k=0.6", frost_by_hand(1)),
        ("frost:model=multiplicative,speckle=0.25,k=1", frost_by_hand(2)),
        ("variable-median:speckle=1,c=0.07", 10),  # L = round(1 - 0.467)
        ("variable-median:speckle=1,c=0.08", 40),  # L = round(1 - 0.533)
    ],
)
def test_hand_worked(text, expected):
    filter = parse_filter(text + ",window=3")
    assert filter.reference(SPIKE)[1, 1] == pytest.approx(expected, abs=1e-3)
    assert filter.fixed(SPIKE)[1, 1] == rounded(expected)


def test_limits_are_the_mean_or_median_and_the_identity():
    frame = speckled()
    mean = uniform_filter(frame.astype(float), 9, mode="nearest")
    for text in ("lee:speckle=1e6", "frost:k=0", "kuan:speckle=100"):
        assert np.allclose(parse_filter(text).reference(frame), mean)
    median = median_filter(frame, 9, mode="nearest")
    assert np.array_equal(parse_filter("variable-median:c=0").fixed(frame), median)
    for text in ("lee:noise=0", "frost:k=1000", "variable-median:c=1000"):
        assert np.array_equal(parse_filter(text).fixed(frame), frame)


def test_the_variable_median_uses_every_size():
    frame, filter = speckled(90, 90), parse_filter("variable-median:speckle=4")
    mean, squares = (uniform_filter(frame ** float(n), 9, mode="nearest") for n in (1, 2))
    reach = rounded(4 * (1 - filter.c * (squares / mean - mean) / 4)).clip(0).astype(int)
    medians = [median_filter(frame, 2 * each + 1, mode="nearest") for each in range(5)]
    assert set(reach.ravel()) == set(range(5))
    assert np.array_equal(filter.reference(frame), np.choose(reach, medians))


def worst_error(filter, frame):
    return np.abs(filter.fixed(frame) - rounded(filter.reference(frame))).max()


@pytest.mark.parametrize("bits", [4, 8, 12, 16])
@pytest.mark.parametrize("text", SMOOTH)
def test_within_one_level_on_extremes(text, bits):
    frame = np.hstack([textured(kind, 20, 20, bits, 1) for kind in TEXTURES])
    # The limit that docs/lee.md states.
    least = 0.02 if (text, bits) == ("enhanced-lee", 16) else 0.001
    for speckle in (least, 0.05, 0.273, 1, 4, 30, 400, 1e4, 1e6, 1e8):
        assert worst_error(parse_filter(text, bits=bits, speckle=speckle), frame) <= 1


@given(frames(8), st.sampled_from(SMOOTH), st.sampled_from([3, 5, "3x7", 11]), st.floats(-3, 3))
def test_within_one_level_at_any_window(frame, text, window, decades):
    assert worst_error(parse_filter(text, speckle=10**decades).replace(window=window), frame) <= 1


@pytest.mark.parametrize("name", ["carotid_env.raw", "muscle_rgb.tif"])
@pytest.mark.parametrize("text", [*SMOOTH, "variable-median"])
def test_on_real_scans(text, name):
    scan = real_scan(name)
    filter = parse_filter(text).calibrated(scan)
    fixed, reference = filter.fixed(scan), rounded(filter.reference(scan))
    assert np.mean(fixed != scan) > 0.5
    if text in SMOOTH:
        assert np.abs(fixed - reference).max() <= 1
    else:
        assert np.mean(fixed != reference) <= 0.001


@pytest.mark.parametrize("text", [*SMOOTH, "variable-median"])
def test_the_cheapest_and_dearest_words_stay_within_the_window(text):
    for bits, end in ((8, 0), (16, 0), (16, -1)):
        filter = parse_filter(text, bits=bits, speckle=0.3).replace(window=11)
        lengths = (each.name for each in filter.parameters() if each.word_length)
        filter = filter.replace(**{name: filter.useful_values(name)[end] for name in lengths})
        for kind in TEXTURES:
            frame = textured(kind, 14, 14, bits, 2)
            output = filter.fixed(frame)
            assert frame.min() <= output.min() and output.max() <= frame.max()
            assert end == 0 or worst_error(filter, frame) <= 1


def test_a_curve_interpolates_a_line_exactly():
    curve = Curve.through(np.arange(64, -1, -1) * 5, input_bits=9)
    assert len(knots(9, 6)) == 65
    assert curve(np.arange(512)).tolist() == [5 * (512 - at) for at in range(512)]


@pytest.mark.parametrize(("model", "power"), [("additive", 0), ("sqrt", 1), ("multiplicative", 2)])
def test_auto_measures_each_models_own_statistic(model, power):
    speckle = 150 / 100**power
    truth = np.repeat([70, 140], 100) * np.ones((150, 1))
    noise = np.random.default_rng(0).standard_normal(truth.shape)
    frame = rounded(truth + np.sqrt(speckle * truth**power) * noise)
    assert estimate_speckle(frame, model) == pytest.approx(speckle, rel=0.05)

    filter = parse_filter(f"lee:model={model}+awmf").calibrated(frame)
    expected = [estimate_speckle(frame, model), estimate_speckle(frame)]
    assert [link.speckle for link in filter.links] == expected
    lee = filter.links[0]
    assert np.allclose(lee.at_depth(10).reference(4 * frame), 4 * lee.reference(frame))


@pytest.mark.skipif(not shutil.which("otbcli_Despeckle"), reason="Orfeo Toolbox is not installed")
@pytest.mark.parametrize(
    ("method", "option", "text"),
    [
        ("lee", ("nblooks", 1 / 0.03), "lee:model=multiplicative,noise=1"),
        ("frost", ("deramp", 0.7 / 0.03), "frost:model=multiplicative"),
    ],
)
def test_against_orfeo_toolbox(tmp_path, method, option, text):
    tifffile.imwrite(tmp_path / "in.tif", frame := speckled(96, 80))
    options = [f"-filter.{method}.rad", 4, f"-filter.{method}.{option[0]}", option[1]]
    command = ["otbcli_Despeckle", "-in", "in.tif", "-out", "out.tif", "-filter", method, *options]
    subprocess.run(list(map(str, command)), cwd=tmp_path, check=True, capture_output=True)
    theirs = tifffile.imread(tmp_path / "out.tif")

    # It divides the variance by N - 1.
    assert np.abs(parse_filter(text, speckle=0.03 * 80 / 81).reference(frame) - theirs).max() < 1e-4
    assert np.abs(parse_filter(text, speckle=0.03).reference(frame) - theirs).max() > 0.1
