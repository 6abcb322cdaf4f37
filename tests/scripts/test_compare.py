import json
import re
from pathlib import Path

import numpy as np
import pytest

from helpers import speckled
from unspeckle.golden import (
    FILTERS,
    InputError,
    apply_filter,
    make_phantom,
    parse_filter,
    read_scan,
    write_scan,
)
from unspeckle.golden.quality.tuning import starting_grid
from unspeckle.scripts.benchmarks import quality, quality_tables
from unspeckle.scripts.comparison import compare


def rows(cli, *words):
    status, out, err = cli("compare", *words, "--json")
    assert status == 0, err
    return json.loads(out)["rows"]


def psnr(picture, truth):
    return 10 * np.log10(255**2 / np.mean((picture - truth) ** 2))


def test_a_phantom_is_scored_against_its_truth(cli):
    unfiltered, core, yardstick = rows(cli, "lee:window=5", "fir", "--input", "sample:envelope")
    phantom = make_phantom(kind="envelope")
    assert (unfiltered["name"], unfiltered["filter"]) == ("input", None)
    assert unfiltered["psnr_db"] == pytest.approx(psnr(phantom.image, phantom.truth))
    output = apply_filter(parse_filter(core["filter"]), phantom.image)
    assert core["psnr_db"] == pytest.approx(psnr(output, phantom.truth))
    assert "speckle=" in core["filter"] and core["luts_from"] == "estimate"
    assert (core["has_core"], yardstick["has_core"], yardstick["luts"]) == (True, False, None)

    stored = json.loads(Path("comparison/compare.json").read_text())
    assert stored["format"] == 1 and stored["rows"] == [unfiltered, core, yardstick]
    page = Path("comparison/report.html").read_text()
    # The plot, then the input, the truth and both filters, whole and close up.
    assert re.findall(r'(?:src|href)="(\w+)', page) == ["data"] * 9


def test_seeds_and_crops_keep_the_truth_in_step(cli):
    words = ["--input", "sample:discs", "--seeds", "3:5", "--crop", "90x70+10+120"]
    drawn = [make_phantom(kind="discs", seed=seed) for seed in (3, 4)]
    expected = np.mean([psnr(p.image[120:190, 10:100], p.truth[120:190, 10:100]) for p in drawn])
    assert rows(cli, "fir", *words)[0]["psnr_db"] == pytest.approx(expected)


def test_a_real_scan_gets_only_scores_that_need_no_truth(cli):
    words = ["median", "recursive", "--input", "sample:cardiac", "--frames", "0:3"]
    unfiltered, *filtered = rows(cli, *words)
    for row in filtered:
        assert [row[key] for key in ("psnr_db", "ssim", "fom", "edge_mse", "cnr")] == [None] * 5
        assert row["residual_structure"] > 0 and unfiltered["residual_structure"] is None
        assert row["speckle_snr"] > unfiltered["speckle_snr"]

    found = rows(cli, *words, "--background", "12x10+140+100", "--target", "10x8+175+110")[0]
    cine = read_scan("sample:cardiac", frames=slice(0, 3)).pixels
    a, b = cine[:, 100:110, 140:152], cine[:, 110:118, 175:185]
    expected = abs(a.mean((1, 2)) - b.mean((1, 2))) / np.sqrt(a.var((1, 2)) + b.var((1, 2)))
    assert found["cnr"] == pytest.approx(expected.mean())


def test_a_truth_of_your_own_and_a_name_that_stays_text(cli):
    phantom, name = make_phantom(), "<b>$x$&.png"
    write_scan(name, phantom.image, 8)
    write_scan("truth.png", truth := phantom.truth.round().astype(np.uint8), 8)
    found = rows(cli, "fir", "--input", name, "--truth", "truth.png", "-o", "out")
    assert found[0]["psnr_db"] == pytest.approx(psnr(phantom.image, truth.astype(float)))
    page = Path("out/report.html").read_text()
    assert "<b>" not in page and "&lt;b&gt;$x$&amp;.png" in page


def test_tuning_gives_filters_to_copy_and_adds_the_blur(cli):
    source = ["--input", "sample:points:noise=envelope,grain=1.5", "--crop", "96x96+0+0"]
    status, out, _ = cli("compare", "sigma", *source, "--seeds", "99:101", "--tune")
    core, blur = out.partition("to copy:")[2].split()[:2]
    assert status == 0 and core.startswith("sigma:c=") and blur.startswith("gaussian")
    stored = json.loads(Path("comparison/compare.json").read_text())
    _, usual, copied = rows(cli, "sigma", core, *source, "--seeds", "99:101")
    assert stored["tuned"] and stored["rows"][1]["psnr_db"] == copied["psnr_db"]
    assert copied["psnr_db"] > usual["psnr_db"] + 1


def test_no_frame_is_both_tuned_on_and_scored():
    phantom = make_phantom()
    with pytest.raises(InputError, match="both tuned on and scored"):
        compare([parse_filter("fir")], phantom.image, truth=phantom.truth, tune_on=phantom.image)


@pytest.mark.broad
def test_a_board_gives_the_figures_of_synth(cli):
    found = rows(cli, "median", "fir", "--input", "sample:phantom", "--board", "icebreaker")[1]
    made = json.loads(cli("synth", "median", "--board", "icebreaker", "--core-only", "--json")[1])
    assert found["luts_from"] == "nextpnr"
    assert all(found[key] == made[key] for key in ("luts", "ffs", "brams", "dsps", "fmax_mhz"))


@pytest.mark.parametrize("frame", [np.zeros((1, 1)), np.full((30, 2), 9), speckled(6, 5)])
@pytest.mark.parametrize("known", [False, True])
def test_blank_and_tiny_frames(tmp_path, frame, known):
    filters = [parse_filter("median"), parse_filter("osrad:time=1")]
    result = compare(filters, frame, tmp_path, truth=np.full(frame.shape, 5) if known else None)
    json.dumps(result.to_json(), allow_nan=False)
    assert len(result.rows) == 3 and (tmp_path / "report.html").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("sard --input sample:phantom", "did you mean 'srad'"),
        ("fir", "--input"),
        ("fir --input in.png --seeds 1", "is for the phantoms"),
        ("fir --input sample:phantom --seeds 5:2", "write N, or A:B"),
        ("fir --input in.png --tune", "--tune needs a phantom"),
        ("fir --input sample:layers:noise=pink", "noise must be sqrt or envelope or compressed"),
        ("fir --input sample:layers:grian=2", "did you mean 'grain'"),
        ("fir --input sample:layers:grain=nan", "grain must be a number from 0.5 to 4"),
        ("fir --input sample:discs:noise=sqrt", "discs has one noise"),
        ("fir --input in.png --truth in.png", "rewards doing nothing"),
        ("fir --input in.png --truth sample:phantom", "one picture of 48x20"),
        ("fir --input in.png --target 4x4+0+0", "needs a --background"),
        ("fir --input in.png --background 40x40+0+0", "not within its 48x20"),
        ("fir --input in.png --zoom 0x4+0+0", "not within"),
        ("fir --input in.png -o in.png", "is a file"),
        ("fir --input quality.png -o .", "is also an input"),
        ("fir --input in.png --truth quality.png -o .", "is also an input"),
        ("fir:bits=10 loupas-1988 --input in.png", "different sample widths"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(cli, words, cause):
    for name in ("in.png", "quality.png"):
        write_scan(name, speckled(), 8)
    status, _, err = cli("compare", *words.split())
    assert status == 2 and cause in err
    assert sorted(path.name for path in Path().iterdir()) == ["in.png", "quality.png"]


def test_python_callers_are_checked_too():
    with pytest.raises(InputError, match="1 to 64 filters"):
        compare([], speckled())
    with pytest.raises(InputError, match="different sample widths"):
        compare([parse_filter("fir"), parse_filter("fir", bits=9)], speckled())


@pytest.mark.parametrize(
    "words",
    [
        "cosim ssrf sample:phantom",
        "generate median+ssrf -o out",
        "synth ssrf --board icebreaker",
        "explore ssrf sample:phantom -o out",
        "board simulate ssrf --board icebreaker",
        "board run ssrf sample:phantom --port none",
        "filter ssrf sample:phantom -o out.png --model fixed",
    ],
)
def test_hardware_commands_say_that_a_yardstick_has_no_core(cli, words):
    status, _, err = cli(*words.split())
    assert status == 2 and "ssrf is a float-only yardstick: it has no core" in err
    assert not list(Path().iterdir())


def test_filter_runs_a_yardstick_in_float(cli):
    status, out, _ = cli("filter", "fir", "sample:phantom", "-o", "out.npy", "--json")
    assert (status, json.loads(out)["model"]) == (0, "float")
    assert np.array_equal(np.load("out.npy"), parse_filter("fir").reference(make_phantom().image))


def test_the_study_tunes_cores_by_their_settings_alone_and_on_other_seeds():
    assert not set(quality.TUNING_SEEDS) & set(quality.SCORING_SEEDS)
    for usual in map(parse_filter, FILTERS):
        for key, values in starting_grid(usual).items():
            assert all(usual.replace(**{key: v}).shares_hardware_with(usual) for v in values)

    study = quality.study("frost", "envelope")
    assert "model=multiplicative" in study["psnr_db"]["filter"]
    assert study["psnr_db"]["psnr_db"] > study["defaults"]["psnr_db"] > study["input"]["psnr_db"]


def test_an_ordering_can_fail(monkeypatch):
    monkeypatch.setattr(quality_tables, "ORDERINGS", [("rms_error", "a", "b")])
    a = {"defaults": {"rms_error": 1}, "rms_error": {"rms_error": 3}}
    b = {"defaults": {"rms_error": 2}, "rms_error": {"rms_error": 2}}
    text = quality_tables._orderings({"discs": {"a": a, "b": b}})
    assert text.endswith("| `a` ahead of `b` in RMS error | 1 | 0 |")


def test_the_ranking_has_every_core_the_blur_and_only_the_best_yardsticks():
    def study(psnr, luts=None):
        return {"psnr_db": {"psnr_db": psnr}, "input": {"psnr_db": 20}, "luts": luts}

    by_filter = {"presets": {}, "median": study(21, 1200), "gaussian": study(22)}
    by_filter |= {name: study(psnr) for name, psnr in zip("abcd", (26, 25, 24, 23), strict=True)}
    rows = quality_tables._ranking(dict.fromkeys(quality.RANKED, by_filter)).splitlines()[2:]
    names = [row.split(" | ")[0].removeprefix("| ") for row in rows]
    assert names == ["`a`", "`b`", "`c`", "**the blur**, `gaussian`", "`median`", "unfiltered"]
    assert rows[4] == "| `median` | 21.00 | 21.00 | 21.00 |"
