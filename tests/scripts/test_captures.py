"""Raw echoes in the layouts, codings and depths that people have, through `detector` and `--rf`."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import savers
from helpers import echo_lines, scan_path
from unspeckle.golden import Echoes, InputError, apply_filter, parse_filter, read_scan

RF = echo_lines()


def picture_of(lines, bits=16, keys=""):
    """With depth running down."""
    return apply_filter(parse_filter(f"detector:bits={bits}{keys}"), lines.T)


def detected(cli, *words, filter="detector"):
    status, _, err = cli("filter", filter, *words, "-o", "out.npy")
    assert status == 0, err
    return np.load("out.npy"), err


@pytest.mark.parametrize("way", ["rows", "columns"])
@pytest.mark.parametrize("shape", [(20, 400), (300, 90), (96, 96)], ids=["few", "many", "square"])
def test_the_carrier_shows_which_way_lines_run(cli, way, shape):
    lines = echo_lines(*shape)
    np.save("rf.npy", lines if way == "rows" else lines.T)
    picture, err = detected(cli, "rf.npy")
    assert np.array_equal(picture, picture_of(lines))
    told = f"its {way} are taken for its lines, since only they have a carrier; else give --"
    assert told + "scanlines" in err
    on_the_host, err = detected(cli, "rf.npy", "--rf", filter="median")
    assert on_the_host.shape == shape[::-1] and told + "lines" in err


def test_a_blank_first_frame_and_a_drift_do_not_hide_the_carrier(cli):
    drifting = RF // 8 + np.linspace(9000, -9000, RF.shape[1]).astype(np.int16)
    np.save("rf.npy", np.stack([0 * RF, drifting, drifting]))
    assert "only they have a carrier" in detected(cli, "rf.npy")[1]
    assert np.load("out.npy").shape == (3, 100, 20)


def test_lines_stay_as_the_user_says_that_they_lie(cli):
    np.save("rf.npy", RF)
    picture, err = detected(cli, "rf.npy", "--scanlines", "rows", "--crop", "200x5+0+3")
    assert np.array_equal(picture, picture_of(RF[3:8, :200]).T) and "check" not in err
    assert np.array_equal(detected(cli, "rf.npy", "--lines", "rows")[0], picture_of(RF))
    assert np.array_equal(read_scan("rf.npy", signed=True).pixels, RF)
    for words in (["--scanlines", "columns"], ["--axes", "yx"]):
        picture, err = detected(cli, "rf.npy", *words)
        assert picture.shape == (5, 400) and "only its rows have a carrier; check" in err


def test_a_carrier_both_ways_is_refused_and_none_is_told(cli):
    down, across = np.ogrid[:80, :120]
    np.save("rf.npy", np.round(9000 * np.cos(1.2 * down + 0.9 * across)).astype(np.int16))
    status, _, err = cli("filter", "detector", "rf.npy", "-o", "out.npy")
    assert status == 2 and "give --scanlines rows or --scanlines columns" in err
    np.save("rf.npy", np.random.default_rng(0).integers(-30000, 30000, (80, 120), np.int16))
    picture, err = detected(cli, "rf.npy")
    assert picture.shape == (20, 120) and "no carrier shows either way" in err


@pytest.mark.parametrize("bits", [8, 10, 12, 14])
@pytest.mark.parametrize("is_offset", [False, True])
def test_narrow_codes_in_wide_words(cli, bits, is_offset):
    lines = echo_lines(bits=bits)
    np.save("adc.npy", (lines.T + 2 ** (bits - 1)).astype(np.uint16) if is_offset else lines.T)
    picture, err = detected(cli, "adc.npy")
    assert np.array_equal(picture, picture_of(lines, bits))
    assert f"use {bits} of 16 bits" in err and "--bits" in err


def test_a_gain_or_a_width_that_is_given_keeps_its_meaning(cli):
    np.save("adc.npy", (lines := echo_lines(bits=12)).T)
    picture, err = detected(cli, "adc.npy", filter="detector:gain=24")
    assert np.array_equal(picture, picture_of(lines, 16, ",gain=24")) and "give bits=12" in err
    assert np.array_equal(detected(cli, "adc.npy", "--bits", 14)[0], picture_of(lines, 14))
    assert [read_scan("adc.npy", signed=True, bits=each).bits for each in (None, "auto")] == [
        16,
        12,
    ]


def test_the_offset_of_faint_echoes_shows_the_converters_width(cli):
    np.save("adc.npy", (lines := echo_lines(bits=12, peak=0.03)).T + 2048)
    assert np.array_equal(detected(cli, "adc.npy")[0], picture_of(lines, 12))


LINE = echo_lines(1, 1200)[0]
ONE_LINE = {
    "1-D": lambda path: savers.into_file(np.save)(path, LINE),
    "a row": lambda path: savers.into_file(np.save)(path, LINE[None]),
    "NPZ": lambda path: savers.into_file(lambda file, a: np.savez(file, a=a, fs=8e6))(path, LINE),
    "MAT": lambda path: savemat(path, {"a": LINE, "fs": 8e6}, appendmat=False),
    "MetaImage": lambda path: savers.metaimage(path, LINE),
    "NRRD": lambda path: savers.nrrd_file()(path, LINE),
    "CSV row": lambda path: np.savetxt(path, LINE[None], "%d", ","),
    "CSV column": lambda path: np.savetxt(path, LINE, "%d"),
}


@pytest.mark.parametrize("form", ONE_LINE)
def test_a_single_line_needs_no_option(cli, form):
    ONE_LINE[form](Path("ascan"))
    assert np.array_equal(detected(cli, "ascan")[0], picture_of(LINE[None]))
    assert detected(cli, "ascan", "--rf", filter="median")[0].shape == (400, 1)


def test_the_advice_for_a_single_line_works(cli):
    np.save("line.npy", np.arange(50, dtype=np.uint8))
    assert "--axes x for a row" in cli("filter", "median", "line.npy", "-o", "out.npy")[2]
    for axes, shape in (("x", (1, 50)), ("y", (50, 1)), ("yx", (50, 1))):
        assert detected(cli, "line.npy", "--axes", axes, filter="median")[0].shape == shape


@pytest.mark.parametrize("form", ["03x", "012b", "d"])
@pytest.mark.parametrize("coding", ["two's complement", "offset binary"])
@pytest.mark.parametrize("peak", [0.02, 1])
def test_a_test_benchs_signed_words(cli, form, coding, peak):
    lines = echo_lines(bits=12, peak=peak)
    name = Path("adc.txt" if form == "d" else "adc.mem")
    savers.words(name, lines + 2048 if coding == "offset binary" else lines % 4096, form)
    picture, err = detected(cli, name, "--shape", "400x20")
    assert np.array_equal(picture, picture_of(lines, 12))
    assert f"12-bit {coding}" in err
    np.save("signed.npy", lines)
    on_the_host = detected(cli, "signed.npy", "--rf", filter="median")[0]
    words = (name, "--shape", "400x20", "--rf")
    assert np.array_equal(detected(cli, *words, filter="median")[0], on_the_host)


def test_words_that_could_be_either_are_refused_until_it_is_said(cli):
    noise = np.random.default_rng(1).integers(-2048, 2048, (300, 10))
    savers.words(Path("adc.hex"), noise % 4096, "03x")
    status, _, err = cli("filter", "detector", "adc.hex", "--shape", "10x300", "-o", "out.npy")
    assert status == 2 and "two's complement" in err and "--coding twos-complement" in err
    words = ("adc.hex", "--shape", "10x300", "--coding", "twos-complement")
    assert np.array_equal(detected(cli, *words)[0], picture_of(noise.T, 12))
    assert "needs detector" in cli("filter", "median", *words, "-o", "out.npy")[2]
    np.save("signed.npy", noise)
    assert "drop --coding" in cli("filter", "detector", "signed.npy", *words[3:], "-o", "o.npy")[2]


def test_offset_i_and_q_lose_their_offset(cli):
    parts = np.stack([echo_lines(bits=12, seed=seed, carrier=0.02) for seed in (1, 2)], -1)
    np.save("signed.npy", in_turn := parts.reshape(20, -1))
    np.save("offset.npy", (in_turn + 2048).astype(np.uint16))
    one, other = (
        detected(cli, n, "--iq", filter="median")[0] for n in ("signed.npy", "offset.npy")
    )
    assert np.array_equal(one, other)


@pytest.mark.broad
def test_a_failure_is_reproduced_on_the_same_lines(cli):
    np.save("rf.npy", RF)
    status, out, _ = cli("cosim", "detector", "rf.npy", "--max-error", 0, "--json")
    again = cli(*(first := json.loads(out))["failure"]["reproduce"].split()[1:], "--json")[1]
    assert status == 1 and json.loads(again)["provenance"] == first["provenance"]


def _save(path, words, container, width):
    """The options that the container needs."""
    shape = {"shape": words.shape[:0:-1]}
    if container in ("hex", "binary"):
        savers.words(path, words, f"0{-(-width // 4)}x" if container == "hex" else f"0{width}b")
        return shape | ({"dtype": "hex"} if container == "hex" else {})
    if container == "csv":
        np.savetxt(path, words.reshape(-1, words.shape[-1]), "%d", ",")
        return shape
    typed = words.astype(np.int16 if words.min() < 0 else np.uint16)
    if container == "raw":
        typed.tofile(path)
        return shape | {"dtype": "i16" if words.min() < 0 else "u16"}
    {"npy": savers.into_file(np.save), "mha": savers.metaimage}[container](path, typed)
    return {}


@settings(max_examples=250)
@given(
    st.sampled_from(["npy", "mha", "raw", "csv", "hex", "binary"]),
    st.sampled_from(["signed", "offset", "twos", "extended twos"]),
    st.sampled_from([8, 10, 12, 14, 16]),
    st.sampled_from(["rf", "iq"]),
    st.booleans(),
    st.tuples(st.integers(1, 2), st.sampled_from([1, 2, 7, 24, 130]), st.integers(100, 260)),
    st.floats(0.05, 0.42),
    st.floats(0.55, 1),
    st.integers(0, 999),
)
@example("hex", "twos", 12, "rf", True, (1, 130, 100), 0.25, 1, 0)
def test_any_capture_comes_back_the_same_or_is_refused_by_name(
    tmp_path_factory, container, coding, bits, kind, as_rows, shape, carrier, peak, seed
):
    count, lines, samples = shape
    if coding == "signed" and container in ("hex", "binary"):
        coding = "twos"

    def cine(first, carrier):
        seeds = range(first, first + count)
        return np.stack([echo_lines(lines, samples, bits, carrier, n, peak) for n in seeds])

    stored = wanted = cine(seed, carrier if kind == "rf" else 0.03).astype(int)
    if kind == "iq":
        quadrature = cine(seed + 7, 0.03)
        wanted, stored = stored + 1j * quadrature, np.stack([stored, quadrature], -1)
        stored = stored.reshape(count, lines, -1)
    width = 16 if coding == "extended twos" else bits
    words = {"signed": stored, "offset": stored + 2 ** (bits - 1)}.get(coding, stored % 2**width)
    path = tmp_path_factory.mktemp("capture") / "capture"
    options = _save(path, words if as_rows else words.swapaxes(1, 2), container, width)
    try:
        scan = read_scan(path, signed=True, echoes=Echoes(kind), bits="auto", **options)
    except InputError as error:
        assert any(each in str(error) for each in ("--scanlines", "--coding", "--axes")), error
    else:
        assert scan.bits == bits and np.array_equal(scan.frames, wanted.swapaxes(1, 2))


@pytest.mark.parametrize(
    ("name", "as_rows", "bits"),
    [("mouse_liver_rf.mha", np.asarray, 16), ("wulpus_rf.npz", np.transpose, 12)],
)
def test_real_rf_needs_no_option(cli, name, as_rows, bits):
    lines = as_rows(read_scan(path := scan_path(name), signed=True).frames[0])
    picture = detected(cli, path, "--frames", 0)[0]
    assert np.array_equal(picture, picture_of(lines, bits)) and picture.max() > 200


def test_real_i_and_q_name_the_key_that_they_need(cli):
    path = scan_path("BkCurvilinearRfData.igs.mhd")
    assert "use detector:input=iq" in cli("filter", "detector", path, "-o", "out.npy")[2]
    picture = detected(cli, path, filter="detector:input=iq")[0]
    assert picture.shape == (435, 358) and picture.max() > 200
