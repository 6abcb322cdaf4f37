"""Scenes with the grain of real probes, reading that grain, and scores for what it hides."""

import logging

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from helpers import real_scan
from unspeckle.golden import InputError, Size, make_phantom, parse_filter
from unspeckle.golden.fitting.grain import fit_regression
from unspeckle.golden.grain import REGRESSION, estimate_grain, is_envelope
from unspeckle.golden.quality.judges import CineJudge
from unspeckle.golden.quality.lines import ThinLines
from unspeckle.golden.quality.staircase import GentleSlopes
from unspeckle.golden.scans.corners import corner_cine
from unspeckle.golden.scans.phantom import PHANTOMS, PROBED
from unspeckle.golden.scans.probes import PROBES


def width_at_half_height(noise, axis):
    lags = np.arange(16)
    curve = [np.mean(noise * np.roll(noise, lag, axis)) / noise.var() for lag in lags]
    return 2 * np.interp(-0.5, -np.minimum.accumulate(curve), lags)


@pytest.mark.parametrize("name", PROBES)
def test_a_probes_speckle_has_its_grain_and_deviation(name):
    scene, probe = make_phantom(Size(384, 384), kind="slope", probe=name), PROBES[name]
    noise = scene.image - scene.truth
    assert [width_at_half_height(noise, axis) for axis in (0, 1)] == pytest.approx(
        probe.grain, rel=0.1
    )
    assert noise.std() == pytest.approx(probe.deviation, rel=0.12)


@pytest.mark.parametrize(("kind", "probe"), list(zip(PROBED, [*PROBES] * 2, strict=False)))
def test_the_truth_is_the_mean_over_seeds(kind, probe):
    drawn = [make_phantom(Size(96, 96), kind=kind, probe=probe, seed=seed) for seed in range(16)]
    assert all(np.array_equal(each.truth, drawn[0].truth) for each in drawn)
    errors = np.stack([each.image for each in drawn]) - drawn[0].truth
    assert np.sqrt(np.mean(errors.mean(0) ** 2)) < 1.25 * errors.std() / 4


@pytest.mark.parametrize("kind", PHANTOMS)
def test_every_scene_takes_a_probe_at_any_size_and_depth(kind):
    for size in (Size(1, 1), Size(3, 70), Size(70, 2)):
        scene = make_phantom(size, kind=kind, probe="wide", bits=12)
        assert np.isfinite(scene.truth).all() and scene.image.max() < 4096


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"probe": "carotd"}, "did you mean 'carotid'"),
        ({"kind": "artery", "grain": 2}, "a probe sets the noise"),
        ({"kind": "layers", "probe": "fine", "noise": "sqrt"}, "a probe sets the noise"),
    ],
)
def test_options_that_do_not_go_together(options, message):
    with pytest.raises(InputError, match=message):
        make_phantom(**options)


@pytest.mark.parametrize("name", PROBES)
def test_the_grain_is_read_to_within_a_third_of_an_octave(name):
    probe = PROBES[name]
    readings = [estimate_grain(make_phantom(kind=kind, probe=name).image) for kind in PROBED]
    octaves = np.log2(np.divide(readings, (probe.deviation, *probe.grain)))
    assert np.sqrt(np.mean(octaves**2)) < 1 / 3


def test_the_reading_is_the_same_at_any_depth_and_none_without_speckle():
    picture = make_phantom(kind="gland").image
    assert estimate_grain(picture.astype(np.uint16) << 8, 16) == estimate_grain(picture)
    assert estimate_grain(np.full((99, 99), 7)) is estimate_grain(picture[:20, :20]) is None


@pytest.mark.slow
def test_the_regression_is_what_its_fit_gives():
    assert fit_regression() == pytest.approx(REGRESSION, abs=0.002)


def test_the_reading_of_any_picture_is_a_legal_setting():
    for picture in corner_cine(8):
        assert not parse_filter("steered").calibrated(picture).needs_speckle


def test_an_envelope_is_told_from_a_compressed_picture():
    kinds = ("envelope", "compressed", "phantom", "artery", "gland")
    found = [is_envelope(make_phantom(kind=kind).image.astype(float)) for kind in kinds]
    assert found == [True, False, False, False, False]
    assert not is_envelope(real_scan("carotid_env.raw").astype(float))


def test_the_grain_is_reported_with_the_noise(caplog):
    caplog.set_level(logging.INFO, "unspeckle")
    picture = make_phantom(kind="slope", probe="wide").image
    _, axial, lateral = estimate_grain(picture)
    parse_filter("lee").calibrated(picture)
    assert f"{lateral:g} pixels along the stream's lines and {axial:g} across" in caplog.text
    parse_filter("sigma").calibrated(picture.T)
    assert f"{axial:g} pixels along the stream's lines and {lateral:g} across" in caplog.text


def ridge(distance, height=40):
    return height * np.exp(-(distance**2) / 4)


@pytest.mark.parametrize("slant", [0, 0.4, 0.8, 1.57, 2.5])
def test_a_line_is_found_at_any_slant_and_its_contrast_scales(slant):
    y, x = np.indices((80, 80)) - 40.2
    line = ridge(y * np.cos(slant) + x * np.sin(slant))
    lines = ThinLines(60 + line, 8)
    assert lines.count == 1
    kept = [lines.contrast_kept(90 + share * line) for share in (1, 0.5, 0)]
    assert kept == pytest.approx([1, 0.5, 0], abs=1e-6)


def test_edges_points_and_faint_or_wide_ridges_are_no_lines():
    y, x = np.indices((80, 80)) - 40
    for picture in (100.0 * (y > 0), ridge(np.hypot(y, x)), ridge(y, 8), ridge(y / 5)):
        assert ThinLines(picture, 8).contrast_kept(picture) is None


def test_a_line_that_is_joined_to_a_wall_has_lost_its_contrast():
    y = np.indices((80, 80))[0] - 40.0
    truth = gaussian_filter(150.0 * (y > 6), 1) + ridge(y)
    assert ThinLines(truth, 8).contrast_kept(np.maximum.accumulate(truth)) == 0


def test_steps_raise_the_staircase_index_and_a_blur_does_not():
    scene = make_phantom(kind="slope")
    slopes, blurred = GentleSlopes(scene.truth, 8), gaussian_filter(1.0 * scene.image, 8)
    assert slopes.staircase(blurred) < 0.22 and slopes.staircase(blurred // 16 * 16) > 0.35
    assert GentleSlopes(make_phantom().truth, 8).staircase(blurred) is None


@pytest.mark.parametrize("probe", PROBES)
def test_points_are_scored_under_any_probe(probe):
    scene = make_phantom(kind="pins", probe=probe)
    judge = CineJudge(scene.image[np.newaxis], scene.truth, 8)
    blurred = gaussian_filter(1.0 * scene.image, PROBES[probe].grain)
    assert judge.scores(scene.image[np.newaxis]).point_contrast == pytest.approx(1, abs=0.1)
    assert judge.scores(blurred[np.newaxis]).point_contrast < 0.5
