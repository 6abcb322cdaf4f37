import numpy as np
import pytest
from PIL import Image

from helpers import real_scan, scan_path
from unspeckle.golden import estimate_speckle, make_phantom, parse_filter


@pytest.mark.parametrize(("bits", "ratio"), [(6, 1), (8, 0.5), (8, 4), (8, 15), (16, 1000)])
def test_it_finds_a_known_ratio(bits, ratio):
    image = make_phantom(bits=bits, speckle=ratio).image
    assert estimate_speckle(image) == pytest.approx(ratio, rel=0.2)


@pytest.mark.parametrize("surround", [0, 40])
def test_surround_text_and_overlays_do_not_move_it(surround):
    image = make_phantom().image
    screen = np.pad(image, 200, constant_values=surround)
    screen[20:180:4, 20:600:3] = 255
    screen[210:250:2, 210:440:3] = 255
    screen[380:440, 220:330] = np.linspace(90, 130, 110)
    assert estimate_speckle(screen) == pytest.approx(estimate_speckle(image), rel=0.1)


def test_a_doppler_screenshot_is_not_taken_for_heavy_speckle():
    assert (
        estimate_speckle(np.asarray(Image.open(scan_path("carotid_doppler.jpeg")).convert("L"))) < 5
    )


def test_it_scales_with_the_data_and_ignores_orientation():
    scan = real_scan("carotid_env.raw")
    assert estimate_speckle(scan.T) == estimate_speckle(scan)
    scaled = estimate_speckle(scan.astype(np.uint16) * 4)
    assert scaled == pytest.approx(4 * estimate_speckle(scan), rel=0.01)


def test_a_cine_gets_one_value():
    cine = np.stack([make_phantom(speckle=ratio).image for ratio in (3, 5)])
    filter = parse_filter("sigma")
    assert np.array_equal(filter.fixed(cine)[0], filter.calibrated(cine).fixed(cine[0]))
    assert not np.array_equal(filter.fixed(cine)[0], filter.fixed(cine[0]))


@pytest.mark.parametrize("frame", [[[7]], np.zeros((20, 20)), np.full((3, 40), 255)])
def test_no_texture_gives_one(frame):
    assert estimate_speckle(np.array(frame, np.uint8)) == 1


def test_the_phantom_is_seeded_and_correlated():
    phantom = make_phantom()
    assert np.array_equal(phantom.image, make_phantom().image)
    assert not np.array_equal(phantom.image, make_phantom(seed=1).image)
    noise = (phantom.image - phantom.truth) / np.sqrt(phantom.truth)
    assert noise.var() == pytest.approx(phantom.speckle, rel=0.05)
    assert np.corrcoef(noise[:, 1:].ravel(), noise[:, :-1].ravel())[0, 1] > 0.5
