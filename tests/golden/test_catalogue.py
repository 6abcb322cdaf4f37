"""What holds for every filter."""

import tracemalloc

import numpy as np
import pytest

from helpers import SPATIAL, rounded, speckled
from unspeckle.golden import FILTERS, InputError, Size, apply_filter, make_phantom, parse_filter
from unspeckle.golden.filters import stage

every_filter = pytest.mark.parametrize("name", SPATIAL)


# exchange takes off the brightness that averaging speckle's power adds. It has a test of its own.
@pytest.mark.parametrize(
    "name", [name for name in FILTERS if name not in ("exchange", "detector", "scan-convert")]
)
@pytest.mark.parametrize("bits", [4, 8, 16])
def test_a_constant_frame_passes_unchanged(name, bits):
    filter = parse_filter(name, bits=bits, speckle=2)
    for level in (0, 1, (1 << bits) - 1):
        for shape in ((1, 1), (3, 14)):
            frame = np.full(shape, level)
            assert np.array_equal(filter.fixed(frame), frame)
            assert np.array_equal(filter.reference(frame), frame)


@every_filter
def test_it_brings_a_phantom_nearer_the_truth(name):
    phantom = make_phantom()
    before, after = (
        np.std(picture - phantom.truth)
        for picture in (phantom.image, apply_filter(parse_filter(name), phantom.image))
    )
    assert after < 0.9 * before


@every_filter
def test_strips_leave_no_seams(name, monkeypatch):
    filter, frame = parse_filter(name, speckle=4), speckled()
    whole = filter.fixed(frame), filter.reference(frame)
    monkeypatch.setattr(stage, "_FIXED_STRIP_PIXELS", 37)
    monkeypatch.setattr(stage, "_REFERENCE_STRIP_SAMPLES", 1500)
    assert np.array_equal(filter.fixed(frame), whole[0])
    assert np.array_equal(filter.reference(frame), whole[1])


@pytest.mark.parametrize("shape", [(1000, 1000), (16, 62500)])
def test_memory_is_a_small_multiple_of_the_frame(shape):
    filter = parse_filter("awmf:speckle=4")
    frame = np.random.default_rng(0).integers(90, 150, shape, np.uint8)
    for model, most in ((filter.fixed, 6), (filter.reference, 16)):
        tracemalloc.start()
        model(frame)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < most * frame.nbytes


@pytest.mark.parametrize(
    "text",
    [
        *FILTERS,
        "sigma:taps=9,c=1.5,speckle=0.001,reuse=true",
        "median:window=1x3",
        "weighted-median:weights=1-2-1/2-3-2/1-2-1",
        "weighted-median:window=7,slope=0.5",
        "sigma:c=1+median:window=5+awmf:slope_rounding=floor",
    ],
)
def test_text_round_trips(text):
    filter = parse_filter(text)
    assert str(filter) == text
    assert parse_filter(filter.spelled(in_full=True)) == filter


def test_text_is_read_leniently():
    assert str(parse_filter(" sigma: speckle=1e+3, reuse=True + median:window=3X3")) == (
        "sigma:speckle=1000,reuse=true+median"
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sigam", "did you mean 'sigma'"),
        ("", "unknown filter"),
        ("sigma+", "unknown filter"),
        ("sigma:tap=7", "did you mean 'taps'"),
        ("sigma:taps", "key=value"),
        ("sigma:taps=8", "odd number from 5 to 31"),
        ("sigma:taps=7.5", "odd number"),
        ("sigma:c=1,c=2", "twice"),
        ("sigma:c=nan", "c must be a number"),
        ("sigma:speckle=0", "speckle must be auto or"),
        ("sigma:reuse=maybe", "true or false"),
        ("sigma:bits=17", "from 4 to 16"),
        ("median:window=4", "odd sides"),
        ("median:window=3x3x3", "odd sides"),
        ("awmf:window=13", "from 3 to 11"),
        ("loupas-1988+median:bits=8", "one sample width"),
        ("+".join(["median"] * 16), "1 to 15 stages"),
    ],
)
def test_bad_text_names_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_filter(text)


def test_a_chain_equals_sigma_median():
    frame = speckled()
    chain, single = parse_filter("sigma+median:window=1x3"), parse_filter("sigma-median")
    assert chain.stages == single.stages
    assert chain.footprint == Size(7, 3)
    assert np.array_equal(chain.fixed(frame), single.fixed(frame))
    assert np.array_equal(chain.reference(frame), rounded(single.reference(frame)))


def test_a_chain_rounds_between_stages():
    frame, sigma = speckled(), parse_filter("sigma:speckle=4")
    twice = parse_filter("sigma+sigma", speckle=4).reference(frame)
    assert np.array_equal(twice, sigma.reference(sigma.fixed(frame)))


def test_sigma_runs_down_the_columns_of_a_picture():
    picture, filter = speckled(), parse_filter("median+sigma", speckle=4)
    assert np.array_equal(apply_filter(filter, picture), filter.fixed(picture.T).T)
    assert np.array_equal(apply_filter(filter, picture, scanlines="rows"), filter.fixed(picture))
    assert parse_filter("median").scanlines == "rows"


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        ([[1, 256]], "256 at row 0, column 1 is too large for 8 bits"),
        ([[1], [-1]], "row 1, column 0 is negative"),
        ([[0.5]], "not a whole number"),
        ([[[np.nan]]], "frame 0, row 0, column 0 is not a finite"),
        ([1, 2], "not a scan"),
        (np.zeros((0, 4)), "not a scan"),
    ],
)
def test_bad_samples_are_located(frame, cause):
    with pytest.raises(InputError, match=cause):
        parse_filter("median").fixed(frame)
