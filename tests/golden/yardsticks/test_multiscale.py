"""The wavelet filters' shared parts, and the edge detectors."""

import json

import numpy as np
import pytest
from scipy import stats

from helpers import speckled
from unspeckle.golden import Size, parse_filter, read_scan
from unspeckle.golden.yardsticks.dyadic import Dyadic
from unspeckle.golden.yardsticks.edges import RatioOfAverages, ZeroCrossings
from unspeckle.golden.yardsticks.local import blended_moments
from unspeckle.golden.yardsticks.multiscale import rayleigh_boundary
from unspeckle.golden.yardsticks.operators import half_means
from unspeckle.golden.yardsticks.ssrf import region_mean
from unspeckle.golden.yardsticks.stable import StableModel


@pytest.mark.parametrize("levels", [1, 4])
@pytest.mark.parametrize("size", [(48, 20), (13, 7)])
def test_the_dyadic_transform_is_undone_exactly(levels, size):
    picture = speckled(*size).astype(float)
    assert np.allclose(Dyadic(picture, levels).rebuilt(), picture)


def test_the_stable_model_finds_what_it_was_drawn_from():
    signal = stats.levy_stable(1.2, 0, scale=3).rvs(20_000, random_state=0)
    seen = signal + np.random.default_rng(0).normal(0, 10, signal.shape)
    model = StableModel.fitted_to(seen)
    assert (model.alpha, model.noise) == pytest.approx((1.2, 10), rel=0.1)
    assert np.mean((model.shrunk(seen) - signal) ** 2) < 0.5 * 10**2


def test_the_boundary_between_two_rayleigh_distributions():
    noise, edges = (stats.rayleigh.ppf((np.arange(n) + 0.5) / n) for n in (9000, 1000))
    boundary = rayleigh_boundary(np.r_[noise, 4 * edges])
    densities = 0.9 * stats.rayleigh.pdf(boundary), 0.1 * stats.rayleigh.pdf(boundary, scale=4)
    assert densities[0] == pytest.approx(densities[1], rel=0.01)


def test_nmwd_keeps_a_bright_wall_beside_speckle_that_is_clipped_to_black():
    wall = np.where(abs(np.arange(96) - 48) < 4, 160, 0)
    picture = (wall + np.random.default_rng(0).normal(0, 15, (96, 96))).clip(0).round()
    assert parse_filter("nmwd").reference(picture)[:, 48].mean() > 150


def test_zongs_curve():
    values = np.array([-0.1, 0.22, 0.25, -0.5, 0.8, 0.4, 0.3])
    *kept, high, low = parse_filter("zong").enhanced(values)
    assert kept == pytest.approx([0, 0.22, 0.25, -0.5, 0.8])
    assert high > 0.4 and low < 0.3


def test_blended_moments_by_hand():
    moments = np.array([18, 54 ** (2 / 3), 486**0.5])
    weights = moments / (1 + moments)
    blend = blended_moments(np.array([[0.0, 9, 0]]), Size(3, 1))[0, 1]
    assert blend == pytest.approx(np.average(moments, weights=weights), rel=1e-5)


def test_a_region_of_any_shape_stops_at_a_wall():
    picture = np.array([[1.0, 2, 6, 50, 70]])
    mean = region_mean(picture, lambda x, y: np.full(picture.shape, x != 1), 2, paired=False)
    assert mean[0, 2] == 3


@pytest.mark.parametrize("side", [3, 5, 9, 11])
def test_half_windows_lie_evenly_round_the_centre(side):
    (right, left), _ = half_means(np.arange(40.0)[None], side)
    assert (right[0, 20] - 20, 20 - left[0, 20]) == pytest.approx([(side // 2 + 1) / 2] * 2)


@pytest.mark.parametrize(
    "detector",
    [ZeroCrossings(), ZeroCrossings(log=True), RatioOfAverages()],
    ids=["zero", "log", "ratio"],
)
def test_a_step_is_found_where_it_is_and_nothing_on_a_blank(detector):
    speckle = np.random.default_rng(0).normal(1, 0.15, (96, 96))
    found = detector(np.where(np.arange(96) < 48, 60, 150) * speckle)
    assert found[:, 47:49].any(axis=1).mean() > 0.9
    assert np.delete(found, range(44, 52), axis=1).mean() < 0.02
    assert not detector(np.full((9, 5), 7.0)).any()


@pytest.mark.parametrize(
    ("detector", "flat"),
    # Noise of one size is 20% of the dark side and 8% of the bright. A ratio has one threshold for
    # the picture, as suits speckle, so it is right to fire more there: on 3.9% of the pixels.
    [(ZeroCrossings(), np.r_[:44, 52:96]), (RatioOfAverages(), np.r_[52:96])],
    ids=["zero", "ratio"],
)
def test_a_step_is_found_under_additive_noise_too(detector, flat):
    step = np.where(np.arange(96) < 48, 60, 150) + np.random.default_rng(0).normal(0, 12, (96, 96))
    found = detector(step)
    assert found[:, 47:49].any(axis=1).mean() > 0.9
    assert found[:, flat].mean() < 0.02


@pytest.mark.parametrize("method", ["zero-crossing", "ratio"])
def test_the_command(cli, method):
    status, out, _ = cli("edges", "sample:compressed", "--method", method, "-o", "a.png", "--json")
    data = json.loads(out)
    assert (status, data["edge_fraction"]) == (0, np.mean(read_scan("a.png").pixels == 255))
    assert data["fom"] > 0.35
    assert (
        json.loads(cli("edges", "a.png", "--method", method, "-o", "b.png", "--json")[1])["fom"]
        is None
    )
    assert cli("edges", "a.png", "--method", method, "--scale", 2, "-o", "c.png")[0] == 2


def test_the_options_of_zero_crossings(cli):
    command = ("edges", "sample:envelope", "--crop", "96x96+40+40", "--log", "--floor", 0)
    assert cli(*command, "-o", "a.png")[0] == 0
    expected = ZeroCrossings(floor=0, log=True)(read_scan("sample:envelope").pixels[40:136, 40:136])
    assert np.array_equal(read_scan("a.png").pixels == 255, expected)
    assert cli(*command, "--method", "ratio", "-o", "b.png")[0] == 2
