import numpy as np
import pytest

from helpers import speckled
from unspeckle.golden import YARDSTICKS, Size, parse_filter
from unspeckle.golden.yardsticks.density import inverse_density
from unspeckle.golden.yardsticks.diffusion import Diffusion, Tensor, advance
from unspeckle.golden.yardsticks.scalar_diffusion import (
    instantaneous_variation,
    kuan_diffusivity,
    lee_diffusivity,
)

DIFFUSIONS = [name for name, kind in YARDSTICKS.items() if issubclass(kind, Diffusion)]


@pytest.mark.parametrize("name", DIFFUSIONS)
def test_diffusion_keeps_the_mean(name):
    frame = speckled(64, 48) // 2 + 40
    output = parse_filter(name).reference(frame)
    assert output.mean() == pytest.approx(frame.mean(), abs=1e-9)
    assert np.abs(output - frame).mean() > 3


@pytest.mark.parametrize("matrix", [(1, 0, 1), (0.7, 0.3, 0.2), (0.5, -0.5, 0.5)])
def test_a_point_spreads_as_the_heat_equation_says(matrix):
    """After a time t its covariance is 2*t*D."""
    point = np.pad([[1.0]], 20)
    spread = advance(point, Tensor(*(np.full(point.shape, each) for each in matrix)), 3)
    y, x = np.indices(point.shape) - 20
    moments = [np.sum(spread * each) for each in (x * x, x * y, y * y)]
    assert moments == pytest.approx(6 * np.array(matrix))
    if matrix == (1, 0, 1):
        assert np.array_equal(spread, advance(point, np.ones(point.shape), 3))


def test_the_solver_is_stable_under_any_tensor():
    rng = np.random.default_rng(0)
    picture = rng.standard_normal((30, 30))
    tensor = Tensor.of_structure(rng.standard_normal((30, 30)), 0, 0).steer(0, 1)
    assert advance(picture, tensor, 200).std() < picture.std() / 2


def test_steering_follows_the_edge():
    y, x = np.indices((9, 9))
    xx, xy, yy = (each[4, 4] for each in Tensor.of_structure(3.0 * x + 4 * y, 0, 0).steer(0.1, 0.9))
    matrix = np.array([[xx, xy], [xy, yy]])
    assert matrix @ [3, 4] == pytest.approx([0.3, 0.4])
    assert matrix @ [4, -3] == pytest.approx([3.6, -2.7])


def test_complex_diffusion_stops_at_the_corners_of_a_ramp_and_not_on_its_slope():
    ramp = np.tile(np.clip(20.0 * np.arange(-5, 15), 0, 200), (3, 1))
    diffusivity = parse_filter("complex-diffusion:sigma=0")._diffusivity(ramp, ramp >= 0)[1]
    # The Laplacian is 20 at each corner, and k is 10 on black and 2 on white.
    assert diffusivity[[5, 10, 15]] == pytest.approx([1 / 5, 1, 1 / 101], rel=1e-4)


# A step has no Laplacian in its middle, so complex diffusion makes a ramp of it.
@pytest.mark.parametrize("name", [name for name in DIFFUSIONS if name != "complex-diffusion"])
def test_a_straight_edge_outlasts_plain_blur(name):
    edge = np.repeat([50, 200], 48) + np.random.default_rng(0).integers(-3, 4, (40, 96))
    filter = parse_filter(name).replace(time=7.5)
    plain = advance(edge.astype(float), np.ones(edge.shape), 7.5)
    steps = [np.mean(each[:, 48] - each[:, 47]) for each in (filter.reference(edge), plain)]
    assert steps[0] > 2 * steps[1]


def test_srad_by_hand():
    q2 = instantaneous_variation(np.array([[0.0, 12, 0], [14, 10, 10], [0, 8, 0]]))[1, 1]
    assert q2 == pytest.approx(1 / 11)
    assert lee_diffusivity(q2, 0.04) == pytest.approx(0.449686, abs=1e-6)


def test_dpad_by_hand():
    # The unbiased q^2 is 9/16 around the 36, and 9/100 around the 18.
    picture = np.full((3, 7), 9.0)
    picture[1, 1], picture[1, 5] = 36, 18
    tissue = np.zeros(picture.shape, bool)
    tissue[1, 5] = True
    c = kuan_diffusivity(picture, tissue, Size(3, 3), 0.5)
    assert c[1, [1, 3, 5]] == pytest.approx([(1 + 16 / 9) / (1 + 100 / 9), 1, 1])


@pytest.mark.parametrize("density", [1, 4])
def test_density_recovers_the_k_distributions_parameter(density):
    rng = np.random.default_rng(0)
    envelope = 50 * np.sqrt(rng.gamma(density, 1, (999, 999)) * rng.exponential(1, (999, 999)))
    assert 1 / inverse_density(envelope, Size(999, 999))[499, 499] == pytest.approx(density, 0.03)
