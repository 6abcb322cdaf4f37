"""The models of colour and of the speckle meter."""

import numpy as np
import pytest
from PIL import Image

from helpers import real_scan, scan_path, speckled
from unspeckle.golden import Size, estimate_speckle, make_phantom, parse_filter, read_scan
from unspeckle.golden.colour import luma_of, tinted, with_luma, ycbcr422_of
from unspeckle.golden.meter import Meter, Reading
from unspeckle.golden.speckle import POWERS


def test_a_pixel_is_coloured_just_beyond_the_threshold():
    pixels = np.array([[[100, 116, 110], [100, 117, 110], [255, 0, 0]]], np.uint8)
    assert luma_of(pixels).tolist() == [[111, 111, 76]]
    made = with_luma(pixels, np.full((1, 3), 7, np.uint8), "rgb", 16)
    assert made.tolist() == [[[7, 7, 7], [100, 117, 110], [255, 0, 0]]]


def test_chroma_is_pillows():
    rgb = np.random.default_rng(0).integers(256, size=(8, 10, 3), dtype=np.uint8)
    y, cb, cr = np.moveaxis(np.asarray(Image.fromarray(rgb).convert("YCbCr")).astype(int), -1, 0)
    made = ycbcr422_of(rgb, 8)
    pairs = [(made[..., 0], y), (made[:, ::2, 1], cb[:, ::2]), (made[:, 1::2, 1], cr[:, ::2])]
    assert all(np.abs(ours - theirs).max() <= 1 for ours, theirs in pairs)


@pytest.mark.parametrize(("ending", "bits"), [("png", 8), ("tif", 12), ("npy", 8)])
def test_keep_colour_filters_the_grey_and_leaves_the_rest(cli, ending, bits):
    np.save("in.npy", given := tinted(speckled(40, 30, bits), "rgb", bits))
    common = ["filter", "sigma-median", "in.npy", "--bits", bits]
    assert (
        cli(*common, "-o", "grey.npy")[0]
        == cli(*common, "--keep-colour", "-o", f"a.{ending}")[0]
        == 0
    )
    made, is_grey = (
        read_scan(f"a.{ending}", colour=True).colour,
        np.ptp(given, -1) <= 1 << (bits - 4),
    )
    assert 0.2 < is_grey.mean() < 0.8
    assert np.array_equal(made[~is_grey], given[~is_grey])
    assert np.array_equal(made[is_grey], np.load("grey.npy")[is_grey, None].repeat(3, 1))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--keep-colour", "-o", "a.gif"], "colour is written as"),
        (["--keep-colour", "--colour-threshold", 256, "-o", "a.png"], "from 0 to 255"),
        (["--colour-threshold", 3, "-o", "a.png"], "needs --keep-colour"),
    ],
)
def test_keep_colour_refuses(cli, words, message):
    status, _, err = cli("filter", "median", "sample:phantom", *words)
    assert status == 2 and message in err


def test_a_doppler_scan_keeps_its_flow(cli):
    scan = read_scan(path := scan_path("carotid_doppler.jpeg"), colour=True)
    assert np.array_equal(scan.pixels, read_scan(path).pixels)
    assert cli("filter", "median", path, "--keep-colour", "-o", "a.npy")[0] == 0
    flow = np.ptp(scan.colour, axis=-1) > 60
    assert flow.mean() > 0.01 and np.array_equal(np.load("a.npy")[flow], scan.colour[flow])
    assert np.array_equal(
        np.load("a.npy")[..., 0][700:], parse_filter("median").fixed(scan.pixels)[700:]
    )


@pytest.mark.parametrize("model", POWERS)
@pytest.mark.parametrize("bits", [6, 8, 16])
def test_the_meter_agrees_with_auto_on_a_phantom(model, bits):
    frame, meter = make_phantom(Size(400, 300), bits=bits, seed=3).image, Meter(bits, model)
    measured = meter.speckle(meter.read(frame).level)
    assert measured == pytest.approx(estimate_speckle(frame, model), rel=0.15)


@pytest.mark.parametrize(
    "name",
    [
        *("bk_phantom.mha", "cardiac_mono_jpeglossless.dcm", "carotid_doppler.jpeg"),
        *("carotid_env.raw", "doppler_rgb_small.dcm", "mouse_liver.mha"),
        *("muscle_grey.tif", "muscle_rgb.tif"),
    ],
)
def test_the_meter_agrees_with_auto_on_real_scans(name):
    scan, meter = real_scan(name), Meter(8)
    frame = scan.reshape(-1, *scan.shape[-2:])[0]
    assert meter.speckle(meter.read(frame).level) == pytest.approx(
        estimate_speckle(frame), rel=0.15
    )


def test_a_frame_with_no_tissue_has_no_reading():
    frames = [np.full((40, 64), 200), speckled(64, 40) // 32, speckled(31, 40), speckled(64, 15)]
    assert {Meter(8).read(frame) for frame in frames} == {Reading(0, 0)}
