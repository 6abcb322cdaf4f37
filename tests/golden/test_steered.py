"""The models of steered, and the files of its weights."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

from helpers import other_weights, real_scan, rounded
from unspeckle.golden import InputError, Size, Steered, apply_filter, make_phantom, parse_filter
from unspeckle.golden.accuracy import accuracy_of
from unspeckle.golden.filters.steered import model
from unspeckle.golden.filters.steered.layout import LEAST, MOST
from unspeckle.golden.filters.steered.sums import _signed_digits
from unspeckle.golden.filters.steered.weights import abridged, read_weights, shipped_weights
from unspeckle.golden.fitting.steered.training import Recipe
from unspeckle.golden.quality.judges import CineJudge

CAROTID = Steered(deviation=28, axial=3.2, lateral=4.2)
PICTURE = make_phantom(Size(71, 53), kind="fascia").image


def scores(text, kind):
    scene = make_phantom(kind=kind, layout=1)
    output = apply_filter(parse_filter(text), scene.image[np.newaxis])
    return CineJudge(scene.image[np.newaxis], scene.truth, 8).scores(output)


def test_it_keeps_what_exchange_destroys():
    own, other = (scores(text, "artery") for text in ("steered:strength=1", "exchange"))
    assert own.psnr_db > other.psnr_db + 1.5 and own.line_contrast > 0.6 > 2 * other.line_contrast
    assert scores("steered:strength=1", "pins").point_contrast > 0.7
    own, other = (scores(text, "slope") for text in ("steered:strength=1", "exchange"))
    assert own.staircase < 0.75 * other.staircase


@pytest.mark.parametrize("bits", [4, 8, 16])
def test_strength_0_gives_the_input(bits):
    picture = make_phantom(Size(33, 21), kind="gland", bits=bits).image
    filter = CAROTID.replace(bits=bits, strength=0)
    assert np.array_equal(filter.fixed(picture), picture)
    assert np.array_equal(filter.reference(picture), picture)


@pytest.mark.parametrize("probe", [LEAST, MOST, (6, 7, 1.5), (40, 1.3, 14)])
def test_a_flat_picture_of_any_level_comes_back_exactly(probe):
    filter = Steered(deviation=probe[0], axial=probe[1], lateral=probe[2], strength=1)
    for level in (*range(0, 256, 15), 1, 254):
        flat = np.full((13, 24), level)
        assert np.array_equal(filter.fixed(flat), flat)
        assert np.array_equal(filter.reference(flat), flat)


def test_across_is_down_turned():
    across = CAROTID.replace(depth="across")
    assert np.array_equal(across.fixed(PICTURE.T), CAROTID.fixed(PICTURE).T)
    assert not np.array_equal(across.fixed(PICTURE), CAROTID.fixed(PICTURE))


def test_whoever_knows_the_orientation_chooses_it():
    by_rows = apply_filter(Steered(), PICTURE)
    assert np.array_equal(apply_filter(Steered(), PICTURE, scanlines="columns"), by_rows)
    assert [
        parse_filter(f"{text}+steered").links[-1].depth for text in ("detector", "sigma", "lee")
    ] == [
        "across",
        "across",
        None,
    ]
    assert parse_filter("detector+steered:depth=down").links[-1].depth == "down"


def test_only_the_settings_that_are_left_out_are_measured():
    measured = Steered().calibrated(PICTURE)
    assert Steered(axial=5).calibrated(PICTURE) == measured.replace(axial=5)


def test_deeper_samples_keep_their_low_bits():
    deep = PICTURE.astype(np.uint16) << 4 | 9
    output = CAROTID.replace(bits=12).fixed(deep)
    assert len(np.unique(output & 15)) == 16
    assert np.mean(abs((output - 9) / 16 - CAROTID.fixed(PICTURE))) < 0.75


def test_bands_leave_no_seams(monkeypatch):
    whole = CAROTID.fixed(PICTURE)
    monkeypatch.setattr(model, "_BAND_BLOCKS", 100)
    assert np.array_equal(CAROTID.fixed(PICTURE), whole)


def test_it_keeps_its_bound_on_a_real_scan_and_a_wrong_gate_does_not():
    scan = real_scan("carotid_env.raw").T
    assert accuracy_of(CAROTID, [scan]).status == "pass"
    assert np.std(CAROTID.fixed(scan) - rounded(CAROTID.reference(scan))) < 0.6
    wrong = CAROTID.replace(weights=other_weights()).fixed(scan)
    assert accuracy_of(CAROTID, [scan], [wrong]).failed


def test_an_envelope_is_told_to_be_compressed(caplog):
    Steered().calibrated(make_phantom(kind="compressed").image)
    assert not caplog.text
    Steered().calibrated(make_phantom(kind="envelope").image)
    assert "linear envelope" in caplog.text and "compress it first" in caplog.text


def test_signed_digits_are_few_and_add_up():
    for weight in np.arange(-64, 65) / 16:
        digits = list(_signed_digits(float(weight)))
        assert sum(digits) == weight and len(digits) <= 4
    assert list(_signed_digits(0.875)) == [-0.125, 1]


def test_it_can_be_sent_to_another_process_after_use():
    CAROTID.fixed(PICTURE)
    assert pickle.loads(pickle.dumps(CAROTID)) == CAROTID


class TestWeights:
    @pytest.fixture(autouse=True)
    def file(self, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)
        Path("own.json").write_text(other_weights().text({}))

    def test_the_shipped_ones_come_of_the_default_recipe(self):
        stored = json.loads(Path(shipped_weights().source).read_text())
        assert stored["recipe"] == Recipe().to_json() and shipped_weights().count <= 640

    def test_a_file_is_used_and_full_text_outlives_it(self):
        filter = parse_filter("steered:weights=own.json", speckle=4)
        assert str(filter).endswith(",weights=own.json")
        assert not filter.shares_hardware_with(CAROTID)
        assert np.mean(filter.fixed(PICTURE) != CAROTID.fixed(PICTURE)) > 0.1
        Path("own.json").unlink()
        assert parse_filter(text := filter.spelled(in_full=True)) == filter
        assert abridged(text).endswith(f"weights=inline:1:{filter.weights.checksum}:...")

    def test_a_name_that_could_break_a_comment_is_not_repeated(self):
        Path("own.json").rename(name := "a*\n`b.json")
        assert "weights=inline:" in str(Steered(weights=name))

    @pytest.mark.parametrize(
        ("damage", "message"),
        [
            (lambda text: text[: len(text) // 2], "damaged"),
            (lambda text: "", "damaged"),
            (lambda text: "[" * 100_000, "damaged"),
            (lambda text: "[1, 2]", "not a file of weights"),
            (lambda text: text + " " * (1 << 20), "past 1 MiB"),
            (lambda text: text.replace('"format": 1', '"format": 2'), "format 2; upgrade"),
            (lambda text: text.replace('"bias"', '"bais"', 1), "lacks 'bias'"),
            (lambda text: text.replace(", 2]", ", 3]", 1), "3 is no power of two"),
            (lambda text: text.replace(", 2]", ", 4]", 1), "checksum does not match"),
            (lambda text: text.replace("[[", "[[99", 1), "is no input"),
            (lambda text: text.replace('"bias": [', '"bias": [NaN, ', 1), "a bias needs"),
        ],
    )
    def test_a_damaged_file_is_refused_by_name(self, damage, message):
        Path("bad.json").write_text(damage(Path("own.json").read_text()))
        with pytest.raises(InputError, match=f"bad.json.*{message}"):
            parse_filter("steered:weights=bad.json")

    def test_a_missing_file_and_damaged_text_are_refused(self):
        with pytest.raises(InputError, match=r"gone\.json: cannot read"):
            read_weights("gone.json")
        text = other_weights().inline()
        for bad in (text[:-40], abridged(text), text.replace(":1:", ":1:0"), "inline:1"):
            with pytest.raises(InputError, match="inline weights are damaged"):
                Steered(weights=bad)
