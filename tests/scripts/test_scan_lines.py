"""Files of scan lines, and of I and Q, through the commands."""

import json
from pathlib import Path

import nrrd
import numpy as np
import pytest

from helpers import SMALL_CONVERTER, speckled
from unspeckle.golden import apply_filter, parse_filter, read_scan, write_scan

LINES = speckled(21, 50)
ITK = {"RadiusSampleSize": 0.8, "FirstSampleDistance": 12, "LateralAngularSeparation": np.pi / 60}


def metaimage(array, before=(), after=()):
    kind = {"u": "MET_UCHAR", "i": "MET_SHORT"}[array.dtype.kind]
    fields = {"NDims": 2, "DimSize": "{1} {0}".format(*array.shape), "ElementType": kind}
    fields |= {**dict(before), "ElementDataFile": "lines.raw", **dict(after)}
    Path("lines.mhd").write_text("".join(f"{key} = {value}\n" for key, value in fields.items()))
    array.tofile("lines.raw")
    return "lines.mhd"


def itk_nrrd():
    nrrd.write("lines.nrrd", LINES, {key: str(value) for key, value in ITK.items()})
    return "lines.nrrd"


def ustk(convex, pitch):
    fields = {"UltrasoundImageType": "PRESCAN_2D", "AxialResolution": 8e-4}
    fields |= {"IsTransducerConvex": convex, "TransducerRadius": 0.012, "ScanLinePitch": pitch}
    return metaimage(LINES, after=fields)


@pytest.mark.parametrize(
    ("save", "keys"),
    [
        (lambda: metaimage(np.ascontiguousarray(LINES.T), ITK), "near=12,far=52,angle=60"),
        (itk_nrrd, "near=12,far=52,angle=60"),
        (lambda: ustk(1, np.pi / 60), "near=12,far=52,angle=60"),
        (lambda: ustk(0, 1e-3), "near=0,far=40,angle=0,width=20"),
    ],
    ids=["ITK", "ITK in NRRD", "UsTK convex", "UsTK linear"],
)
def test_the_geometry_comes_from_a_file_that_holds_it(cli, save, keys):
    status, _, err = cli("filter", "scan-convert:size=80x60", save(), "-o", "out.mha")
    filter, made = parse_filter(f"scan-convert:size=80x60,{keys}"), read_scan("out.mha")
    assert status == 0 and keys in err
    assert np.array_equal(made.pixels, apply_filter(filter, LINES))
    assert made.acquisition.spacing == pytest.approx((filter.geometry.pitch,) * 2)


def test_ustk_stores_rf_line_after_line(cli):
    rf = np.random.default_rng(0).integers(-999, 999, (9, 40), np.int16)
    name = metaimage(rf.reshape(40, 9), after={"UltrasoundImageType": "RF_2D"})
    assert np.array_equal(read_scan(name, signed=True).pixels, rf.T)


@pytest.mark.parametrize("ending", ["dcm", "nii", "nrrd"])
def test_the_pitch_is_the_outputs_spacing(cli, ending):
    assert (
        cli("filter", f"{SMALL_CONVERTER},pitch=2.5", "sample:phantom", "-o", f"o.{ending}")[0] == 0
    )
    assert read_scan(f"o.{ending}").acquisition.spacing == pytest.approx((2.5, 2.5))


def test_a_guessed_geometry_gives_no_spacing_and_a_spacing_gives_a_linear_one(cli):
    name = metaimage(LINES, {"ElementSpacing": "0.3 0.1"})
    _, _, err = cli("filter", "scan-convert:size=80x60", name, "-o", "out.mha")
    assert "no true scale" in err and read_scan("out.mha").acquisition.spacing is None
    _, out, _ = cli("filter", "scan-convert:size=80x60,angle=0", name, "-o", "out.mha")
    assert "far=5,angle=0,width=6" in out
    _, _, err = cli("filter", "scan-convert", "sample:sector", "--crop", "50x90+0+9", "-o", "o.png")
    assert "no true scale" in err


def test_fine_samples_get_advice(cli):
    text = "detector:decimate={}+scan-convert:size=200x150"
    assert (
        "use the detector's decimate=8"
        in cli("filter", text.format(1), "sample:sector", "-o", "o.png")[2]
    )
    assert "alias" not in cli("filter", text.format(8), "sample:sector", "-o", "o.png")[2]


def test_i_and_q_in_each_layout_give_one_picture(cli):
    filter = parse_filter("detector:input=iq,bits=12")
    parts = np.random.default_rng(0).integers(-2000, 2000, (64, 9, 2), np.int16)
    iq, in_turn = parts[..., 0] + 1j * parts[..., 1], parts.transpose(1, 0, 2).reshape(9, -1)
    for array in (iq, iq.T, in_turn, in_turn.T, in_turn + 2048):
        np.save("iq.npy", array)
        assert cli("filter", filter.spelled(also=["bits"]), "iq.npy", "-o", "out.npy")[0] == 0
        assert np.array_equal(np.load("out.npy"), apply_filter(filter, iq))
    np.save("iq.npy", in_turn)
    assert (
        cli("filter", filter, "iq.npy", "--bits", 12, "--scanlines", "rows", "-o", "o.npy")[0] == 0
    )
    assert np.array_equal(np.load("o.npy"), apply_filter(filter, iq).T)


def test_the_wrong_kind_of_echo_names_the_right_one(cli):
    name = metaimage(np.zeros((4, 16), np.int16), {"UltrasoundImageType": "RF_IQ_LINE"})
    assert "use detector:input=iq" in cli("filter", "detector", name, "-o", "o.png")[2]
    assert "write detector:input=iq" in cli("filter", "detector", name, "--iq", "-o", "o.png")[2]


@pytest.mark.broad
def test_explore_shortens_its_words(cli):
    write_scan("lines.png", LINES, 8)
    ranges = ["--sweep", "angle_frac=12..13", "--sweep", "weight_bits=5..6"]
    words = ["explore", SMALL_CONVERTER, "lines.png", *ranges, "--min-psnr", 50, "-o", "study"]
    status, out, err = cli(*words, "--json")
    assert status == 0, err
    assert "angle_frac=12,weight_bits=5" in json.loads(out)["recommended"]["filter"]
