"""`recursive` and `temporal-sigma`, and the scores for noise and lag."""

import numpy as np
import pytest

from helpers import speckled
from unspeckle.golden import Recursive, TemporalSigma
from unspeckle.golden.quality.motion import Motion
from unspeckle.golden.scans.phantom import moving_phantom

MODELS = pytest.mark.parametrize("model", ["reference", "fixed"])


def pixel_through(filter, model, levels):
    return getattr(filter, model)(np.reshape(levels, (-1, 1, 1))).ravel().tolist()


@MODELS
def test_equation_3_1_by_hand(model):
    assert pixel_through(Recursive(n=0.25), model, [64, 128, 0, 60]) == [64, 80, 60, 60]


@pytest.mark.parametrize("n", [1, 0.5, 0.25, 0.1, 0.03, 0.01])
@pytest.mark.parametrize("bits", [8, 12])
def test_recursive_stays_within_a_level_over_200_frames(n, bits):
    cine = np.stack([speckled(bits=bits, seed=seed) for seed in range(200)])
    cine[80:140] = cine[80:140, ::-1, ::-1] // 3
    filter = Recursive(bits=bits, n=n)
    assert abs(filter.fixed(cine) - filter.reference(cine)).max() <= 1


@pytest.mark.parametrize("average_frac", [0, 8])
@pytest.mark.parametrize("filter", [Recursive(n=0.05), TemporalSigma(speckle=1000)], ids=str)
def test_a_still_scene_leaves_no_ghost(filter, average_frac):
    before, after = speckled(seed=1), 255 - speckled(seed=2)
    outputs = filter.replace(average_frac=average_frac).fixed(np.stack([before] + [after] * 250))
    assert not np.array_equal(outputs[1], after)
    assert np.array_equal(outputs[-1], after)


@pytest.mark.parametrize("filter", [Recursive(), TemporalSigma(speckle=4)], ids=str)
def test_a_new_size_starts_afresh(filter):
    frames = [speckled(seed=1), speckled(seed=2), speckled(47, seed=3), speckled(seed=4)]
    unchanged = map(np.array_equal, filter.fixed_frames(frames), frames)
    assert list(unchanged) == [True, False, True, True]


@MODELS
def test_temporal_sigma_by_hand(model):
    """At a level of 100 the threshold is 40, and a change of over 30 is doubtful."""
    filter = TemporalSigma(speckle=4, c=2, n=0.25)
    mean_then_recursive = pixel_through(filter, model, [96, 104, 112, 88, 120])
    assert mean_then_recursive == pytest.approx([96, 100, 104, 100, 105])
    for last, expected in ((128, 107), (136, 118), (141, 141), (59, 59)):
        assert pixel_through(filter, model, [100] * 5 + [last])[-1] == pytest.approx(expected)
    assert pixel_through(filter, model, [100] * 5 + [200, 210])[-1] == pytest.approx(205)


def test_the_scores_by_hand():
    truth = np.zeros((10, 1, 2))
    truth[5:, 0, 1] = 100
    motion, late = Motion(truth), np.roll(truth, 1, axis=0)
    assert motion.lag_error(truth) == 0
    assert motion.lag_error(late) == pytest.approx(100 / np.sqrt(3))
    assert motion.noise_reduction_db(truth + 1, truth + 10) == pytest.approx(20)


# The defaults were chosen on seed 100.
@pytest.mark.parametrize("seed", [0, 1])
def test_temporal_sigma_has_half_the_lag_at_equal_noise_reduction(seed):
    phantom = moving_phantom(seed=seed)
    motion = Motion(phantom.truth)

    def scores(filter):
        outputs = filter.fixed(phantom.image)
        return motion.noise_reduction_db(outputs, phantom.image), motion.lag_error(outputs)

    decibels, lag = scores(TemporalSigma().calibrated(phantom.image))
    curve = np.array([scores(Recursive(n=n)) for n in (0.18, 0.17, 0.16, 0.15)])
    assert curve[0, 0] < decibels < curve[-1, 0]
    assert lag <= 0.5 * np.interp(decibels, *curve.T)
