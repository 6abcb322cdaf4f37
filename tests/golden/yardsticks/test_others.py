"""The geometric filter, Loizou's local filters, wavelet shrinkage and the SSRF."""

import numpy as np
import pytest
from scipy.ndimage import label

from helpers import speckled
from unspeckle.golden import parse_filter
from unspeckle.golden.yardsticks.geometric import nudged
from unspeckle.golden.yardsticks.ssrf import region_mean


@pytest.mark.parametrize(
    ("triple", "expected"),
    [
        *(((10, 10, 10), 10), ((10, 20, 10), 16), ((20, 10, 20), 14)),
        *(((10, 11, 10), 10), ((10, 10, 20), 11), ((10, 15, 20), 15)),
    ],
)
def test_the_geometric_rules(triple, expected):
    a, b, c = np.array(triple)
    for rule in range(8):
        b = nudged(a, b, c, rule)
    assert b == expected


def test_one_geometric_pass_wears_a_tall_spike_by_sixteen():
    frame = np.pad([[200]], 8, constant_values=10)
    assert parse_filter("geometric:iterations=1").reference(frame)[8, 8] == 184


@pytest.mark.parametrize(("equation", "expected"), [("3.2", 24.0), ("3.3", 31.111)])
def test_lsmv_by_hand(equation, expected):
    filter = parse_filter(f"lsmv:window=3,iterations=1,speckle=0.25,equation={equation}")
    spike = np.pad([[40]], 1, constant_values=10)
    assert filter.reference(spike)[1, 1] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(("index", "power"), [("variance", 1), ("sd", 2)])
def test_lsminsc_one_pixel_at_a_time(index, power):
    frame = speckled(16, 12)
    padded = np.pad(frame, 2, mode="edge").astype(float)
    output = parse_filter(f"lsminsc:iterations=1,index={index}").reference(frame)
    for (y, x), value in np.ndenumerate(output):
        blocks = [padded[y + v :, x + u :][:3, :3] for v in range(3) for u in range(3)]
        best = min(blocks, key=lambda block: round(block.var() / block.mean() ** power, 8))
        assert value == pytest.approx(best.mean())


@pytest.mark.parametrize("wavelet", ["haar", "sym4"])
def test_wavelets_with_no_threshold_rebuild_the_picture(wavelet):
    frame = speckled(37, 21)
    assert np.allclose(
        parse_filter(f"wavelet:wavelet={wavelet},threshold=0").reference(frame), frame
    )


def test_wavelets_remove_white_noise_and_keep_a_step():
    truth = np.repeat([60, 180], 48) * np.ones((64, 1))
    noisy = np.rint(truth + np.random.default_rng(0).normal(0, 8, truth.shape))
    output = parse_filter("wavelet:model=additive").reference(noisy)
    assert np.std(output - truth) < 3 and np.mean(output[:, 48] - output[:, 47]) > 90


@pytest.mark.parametrize("slopes", [(2, 0), (0, 3), (1, 2), (-2, 1)])
def test_ssrf_leaves_a_ramp_unbiased_up_to_its_borders(slopes):
    y, x = np.indices((36, 44))
    ramp = 100 + slopes[0] * x + slopes[1] * y
    filter = parse_filter("ssrf:speckle=4")
    assert np.allclose(filter.reference(ramp), ramp, atol=1e-9)
    noise = np.random.default_rng(0).integers(-12, 13, ramp.shape)
    assert np.std(filter.reference(ramp + noise) - ramp) < noise.std() / 3


def test_regions_are_symmetrical_and_connected():
    rng, radius = np.random.default_rng(0), 5
    picture, open_ground = rng.random((20, 20)), rng.random((30, 30)) < 0.85
    output = region_mean(picture, lambda x, y: open_ground[5 + y :, 5 + x :][:20, :20], radius)
    v, u = np.indices((11, 11)) - radius
    within, padded = np.pad(np.ones((20, 20), bool), radius), np.pad(picture, radius)
    for (y, x), value in np.ndenumerate(output):
        allowed = (open_ground & within)[y:, x:][:11, :11] & (u * u + v * v <= radius**2)
        allowed = allowed & allowed[::-1, ::-1]
        allowed[radius, radius] = True
        regions = label(allowed)[0]
        assert value == pytest.approx(padded[y:, x:][:11, :11][regions == regions[5, 5]].mean())
