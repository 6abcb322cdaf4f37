import numpy as np
import pytest
from scipy import stats

from unspeckle.golden import InputError, WeightedMedian, median_distribution
from unspeckle.golden.filters.ranking import weighted_median


def thesis_weights(slope):
    """Equation 4.36, with the window and the centre of figures 4.11 to 4.13."""
    return np.maximum(21 - slope * abs(np.arange(-4, 5)), 0)


@pytest.mark.parametrize(
    ("count", "variance"), [(1, 1), (3, 1 - 3**0.5 / np.pi), (5, 0.286834), (9, 0.166101)]
)
def test_plain_medians_have_the_variances_of_normal_order_statistics(count, variance):
    assert median_distribution([1] * count).variance == pytest.approx(variance, abs=2e-6)


@pytest.mark.parametrize("noise", [stats.norm(), stats.rayleigh()], ids=["normal", "Rayleigh"])
@pytest.mark.parametrize(
    ("weights", "signal"),
    [
        (WeightedMedian().mask.ravel(), 0),
        (thesis_weights(3), [0] * 5 + [5] * 4),
        (thesis_weights(6), [0] * 4 + [5] + [2] * 4),
        ([1, 2, 2, 1], 0),
    ],
    ids=["flat", "edge", "impulse", "even total"],
)
def test_against_a_monte_carlo_run_of_the_filter(weights, signal, noise):
    samples = signal + noise.rvs((100_000, len(weights)), random_state=0)
    outputs = weighted_median(np.round(1000 * samples + 10_000), np.array(weights)) / 1000 - 10
    exact = median_distribution(weights, signal, noise)
    assert stats.kstest(outputs, lambda x: np.interp(x, exact.levels, exact.cdf)).statistic < 0.005
    assert exact.mean == pytest.approx(outputs.mean(), abs=0.01)
    assert exact.variance == pytest.approx(outputs.var(), rel=0.02)
    assert np.trapezoid(exact.pdf, exact.levels) == pytest.approx(1, abs=1e-3)


def test_what_the_thesis_says_of_figures_4_12_and_4_13():
    def edge_error(weights):
        steps = (5 * (np.arange(9) >= first) for first in range(1, 9))
        outputs = ((median_distribution(weights, step), step[4]) for step in steps)
        return sum(each.variance + (each.mean - truth) ** 2 for each, truth in outputs)

    masks = [thesis_weights(slope) for slope in range(7)]
    variances = [median_distribution(each).variance for each in masks]
    errors = [edge_error(each) for each in masks]
    assert variances[2] < 1.05 * variances[0] and errors[2] > 0.9 * errors[0]
    assert np.all(np.diff(variances[2:]) > 0) and errors[6] < errors[4] < errors[2]


@pytest.mark.parametrize("arguments", [([0, 0],), ([1, -1, 1],), ([0.5, 1],), ([1, 1], [0, 1, 2])])
def test_bad_arguments(arguments):
    with pytest.raises(InputError, match="must be"):
        median_distribution(*arguments)
