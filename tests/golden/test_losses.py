"""The tissue phantoms, the scores for what smoothing destroys, and tuning."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from unspeckle.golden import Median, Real, Size, Whole, make_phantom, parameter, parse_filter
from unspeckle.golden.quality.judges import Truth
from unspeckle.golden.quality.residual import Residuals
from unspeckle.golden.quality.tuning import closeness, starting_grid, tuned
from unspeckle.golden.scans.noise import NOISES
from unspeckle.golden.scans.phantom import TISSUES


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize(("kind", "grain"), list(zip(TISSUES, (1, 2, 0.7, 1), strict=True)))
def test_a_tissues_truth_is_the_mean_over_seeds(kind, noise, grain):
    options = {"kind": kind, "noise": noise, "grain": grain}
    drawn = [make_phantom(Size(64, 48), seed=seed, **options) for seed in range(16)]
    assert all(np.array_equal(each.truth, drawn[0].truth) for each in drawn)
    errors = np.stack([each.image for each in drawn]) - drawn[0].truth
    assert np.sqrt(np.mean(errors.mean(0) ** 2)) < 1.15 * errors.std() / 4
    assert np.std(make_phantom(Size(64, 48), layout=1, **options).truth - drawn[0].truth) > 3


@pytest.mark.parametrize("kind", TISSUES)
def test_tissue_comes_in_any_size(kind):
    for size in (Size(1, 1), Size(3, 70), Size(70, 2)):
        assert np.isfinite(make_phantom(size, kind=kind).truth).all()


@pytest.mark.parametrize("noise", NOISES)
def test_grain_scales_the_speckle(noise):
    def correlation(grain, lag):
        phantom = make_phantom(kind="points", noise=noise, grain=grain)
        error = phantom.image - phantom.truth
        return np.corrcoef(error[:, lag:].ravel(), error[:, :-lag].ravel())[0, 1]

    assert correlation(2, 4) == pytest.approx(correlation(1, 2), abs=0.03)


def test_tissue_punishes_the_smoothing_that_flat_scenes_reward():
    def gain_from_more_blur(kind):
        phantom = make_phantom(kind=kind)
        light, heavy = (
            np.std(gaussian_filter(phantom.image * 1.0, s) - phantom.truth) for s in (2, 3.5)
        )
        return light / heavy

    assert gain_from_more_blur("compressed") > 1 > gain_from_more_blur("layers")


@pytest.mark.parametrize(("kind", "count"), [("phantom", 5), ("points", 64), ("layers", 0)])
def test_the_point_targets_are_found(kind, count):
    from scipy.ndimage import label

    assert label(Truth(make_phantom(kind=kind).truth, 8)._points.cores)[1] == count


def test_point_contrast_is_the_share_that_is_left():
    truth = make_phantom().truth
    faded = truth.copy()
    faded[210:] = truth[0, 0] + 0.3 * (truth[210:] - truth[0, 0])
    assert Truth(truth, 8).scores(faded + 7)["point_contrast"] == pytest.approx(0.3)


@pytest.mark.parametrize("sigma", [1.5, 2.5])
def test_edge_width_is_that_of_the_blur_whatever_the_noise(sigma):
    y, x = np.indices((200, 200))
    truth = np.where(np.hypot(x - 100, y - 100) < 70, 180.0, 60.0)
    blurred, judge = gaussian_filter(truth, sigma), Truth(truth, 8)
    noisy = blurred + np.random.default_rng(0).normal(0, 10, truth.shape)
    # A Gaussian's integral rises from 10% to 90% in 2.56 deviations.
    for picture in (blurred, noisy):
        assert judge.scores(picture)["edge_width"] == pytest.approx(2.56 * sigma, abs=0.5)
    assert judge.scores(truth)["edge_width"] < 2


@pytest.mark.parametrize(("noise", "grain"), [("sqrt", 1), ("envelope", 1), ("compressed", 2)])
def test_the_residual_shows_structure_only_if_some_was_taken(noise, grain):
    phantom = make_phantom(kind="layers", noise=noise, grain=grain)
    residuals = Residuals(phantom.image)
    ideal, blurred = (residuals.structure(gaussian_filter(phantom.truth, s)) for s in (0, 5))
    assert ideal < 0.02 and blurred > 0.05
    assert residuals.structure(phantom.image) is None


def test_blurring_pure_speckle_leaves_no_structure():
    speckle = 100 + 40 * gaussian_filter(np.random.default_rng(0).standard_normal((256, 256)), 0.8)
    assert Residuals(speckle.round()).structure(gaussian_filter(speckle, 3)) < 0.025


@pytest.mark.parametrize("best", [0.3, 2, 17])
def test_a_grid_widens_until_the_winner_is_inside(best):
    found = tuned(parse_filter("gaussian"), lambda filter: -1 - np.log(filter.sigma / best) ** 2)
    assert found.sigma == pytest.approx(best, rel=0.2)


def test_widening_stops_at_the_end_of_the_range():
    assert tuned(parse_filter("srad"), lambda filter: filter.quantile).quantile == 1
    assert tuned(parse_filter("fir"), lambda f: -(f.window or Size(7, 7)).width).window == (1, 1)


def test_a_filter_with_no_grid_has_its_run_time_parameters_tried():
    @dataclass(frozen=True, kw_only=True)
    class Own(Median):
        gain: float = parameter(3.0, Real(0, 5), "", run_time=True)
        taps: int = parameter(5, Whole(1, 15, odd=True), "", run_time=True)

    assert starting_grid(Own()) == {"gain": [1.5, 3, 5], "taps": [3, 5, 11]}
    assert starting_grid(Median()) == {}


def test_each_link_of_a_chain_is_tuned_and_auto_stays_auto():
    phantom, chain = make_phantom(Size(64, 64)), parse_filter("sigma:c=0.1+gaussian:sigma=9")
    merit = closeness(phantom.image, phantom.truth)
    found = tuned(chain, merit)
    assert found.links[0].c > 1 and found.links[1].sigma < 3 and found.needs_speckle
