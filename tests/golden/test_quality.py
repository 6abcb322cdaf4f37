"""Phantoms, and the scores that are measured on them."""

import hashlib

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from unspeckle.golden import InputError, Size, make_phantom
from unspeckle.golden.quality import metrics
from unspeckle.golden.quality.judges import Judge, Truth
from unspeckle.golden.scans.phantom import KINDS
from unspeckle.golden.scans.scatterers import scatter


def test_scatterers_give_rayleigh_speckle():
    envelope, rms = scatter(np.full((500, 500), 3.0), np.random.RandomState(0))
    assert metrics.speckle_snr(envelope) == pytest.approx(1.91, abs=0.02)
    assert np.allclose(rms, 3) and np.mean(envelope**2) == pytest.approx(9, rel=0.02)
    assert np.std(20 * np.log10(envelope)) == pytest.approx(5.57, abs=0.06)


def test_the_envelope_phantom_is_rayleigh():
    phantom = make_phantom(kind="envelope")
    scores = Judge(Size(256, 256), Truth(phantom.truth, 8)).scores(phantom.image, phantom.image)
    assert scores.speckle_snr == pytest.approx(1.91, abs=0.04)


@pytest.mark.parametrize("kind", KINDS)
def test_the_truth_is_the_mean_over_seeds(kind):
    drawn = [make_phantom(Size(128, 128), kind=kind, seed=seed) for seed in range(24)]
    images, truth = np.stack([each.image for each in drawn]), Truth(drawn[0].truth, 8)
    assert np.array_equal(make_phantom(Size(128, 128), kind=kind).image, images[0])
    assert np.std(images.mean(0) - truth.picture) < 1.1 * np.std(images - truth.picture) / 24**0.5
    for region in (truth.background, *truth.targets):
        errors = (images - truth.picture)[:, region].mean(axis=1)
        assert abs(errors.mean()) < 3.5 * errors.std(ddof=1) / 24**0.5
    speckle = images[:, truth.background].var() / images[:, truth.background].mean()
    assert speckle == pytest.approx(drawn[0].speckle, rel=0.05)


def test_the_discs_have_their_contrasts():
    truth = Truth(make_phantom(kind="discs").truth, 8)
    levels = [truth.picture[each].mean() for each in (truth.background, *truth.targets)]
    decibels = (np.sort(levels[1:]) - levels[0]) * 60 / 255
    assert decibels == pytest.approx([-15, -12, -6, -3, 3, 6, 9, 12], abs=0.02)


def test_a_seed_always_gives_the_same_picture():
    assert hashlib.sha256(make_phantom().image.tobytes()).hexdigest()[:12] == "d5351fae57d8"


def test_bad_phantoms():
    with pytest.raises(InputError, match="did you mean 'discs'"):
        make_phantom(kind="disks")
    with pytest.raises(InputError, match="takes none"):
        make_phantom(kind="envelope", speckle=3)


def test_pratts_figure_by_hand():
    ideal = np.zeros((10, 20), bool)
    ideal[:, 5] = True
    shifted, half = np.roll(ideal, 3, axis=1), ideal & (np.arange(10) < 5)[:, np.newaxis]
    found = (ideal, shifted, half, ideal | shifted, ideal & False)
    assert [metrics.figure_of_merit(each, ideal) for each in found] == [1, 0.5, 0.5, 0.75, 0]
    assert metrics.figure_of_merit(ideal, ideal & False) is None


def test_other_metrics_by_hand():
    assert metrics.contrast_to_noise(np.array([7, 13]), np.array([26, 34])) == 4
    assert metrics.speckle_snr(np.array([26, 34])) == 7.5
    assert metrics.speckle_snr(np.array([5, 5])) is None
    assert metrics.psnr(np.full((2, 2), 25.5), np.zeros((2, 2)), 8) == pytest.approx(20)


def test_scores_are_against_the_truth():
    phantom = make_phantom()
    judge = Judge(Size(256, 256), Truth(phantom.truth, 8))
    perfect, noisy, blurred = (
        judge.scores(each, phantom.image)
        for each in (phantom.truth, phantom.image, gaussian_filter(phantom.truth, 3))
    )
    assert (perfect.psnr_db, perfect.ssim, perfect.fom, perfect.edge_mse) == (None, 1, 1, 0)
    assert noisy.rms_error == pytest.approx(np.sqrt(np.mean((phantom.image - phantom.truth) ** 2)))
    assert noisy.fom < 0.2 and noisy.ssim < 0.3
    # Blur does its damage at the edges, and noise everywhere.
    assert blurred.edge_mse > 10 * blurred.rms_error**2 and noisy.edge_mse < 2 * noisy.rms_error**2


def test_without_a_truth_the_surround_and_text_are_ignored():
    scan = np.zeros((200, 300), np.uint8)
    scan[:, :120] = np.random.default_rng(0).normal(100, 20, (200, 120)).round()
    scan[20:180:4, 200:280:3] = 255
    scores = Judge(Size(300, 200), None).scores(scan, scan)
    assert scores.speckle_snr == pytest.approx(5, rel=0.03)
    assert (scores.psnr_db, scores.ssim, scores.fom, scores.edge_mse, scores.cnr) == (None,) * 5
