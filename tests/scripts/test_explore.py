import csv
import json
import os
import re
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from helpers import QUICK_CORES, SPATIAL, rounded, speckled, tiered
from unspeckle.boards import BOARDS
from unspeckle.golden import DatapathStage, ToolError, make_phantom, parse_filter
from unspeckle.rtl import Design, RegisterMap
from unspeckle.rtl.estimate import estimate
from unspeckle.scripts.explorer import Budget, explore, measures
from unspeckle.scripts.explorer import exploring as module

SMALL = "awmf:window=3"
COMMAND = [sys.executable, "-m", "unspeckle.scripts", "explore"]


@pytest.fixture(autouse=True)
def scans(cli):
    np.save("a.npy", speckled(96, 96))
    np.save("<b>.npy", speckled(80, 64, seed=1) // 2)


def in_threads(text=SMALL, folder="out", **options):
    with ThreadPoolExecutor(1) as executor:
        return explore(
            parse_filter(text), {"a": np.load("a.npy")}, folder, executor=executor, **options
        )


@pytest.mark.broad
def test_the_recommendation_holds_on_every_input_and_pastes_into_other_commands(cli):
    words = ["explore", SMALL, "a.npy", "<b>.npy", "-o", "out", "--max-mismatch", "0.5%", "--json"]
    status, out, err = cli(*words)
    data = json.loads(out)
    best = data["recommended"]
    assert (status, data["cosim_passed"], data["format"]) == (0, True, 1)
    assert best["area"] == min(p["area"] for p in data["points"] if p["mismatch_rate"] <= 0.005)
    assert best["luts_from"] == "estimate" and best["filter"] in err
    assert len(data["points"]) < data["grid_size"] / 1000

    for name in ("a.npy", "<b>.npy"):
        check = json.loads(cli("cosim", best["filter"], name, "--engine", "native", "--json")[1])
        rate = check["rtl_vs_float"]["mismatches"] / check["pixels"]
        assert rate == best["by_input"][name]["mismatch_rate"] <= 0.005
    assert cli("generate", best["filter"], "-o", "core")[0] == 0

    assert json.loads(Path("out/explore.json").read_text()) == data
    rows = list(csv.DictReader(Path("out/points.csv").read_text().splitlines()))
    assert [row["filter"] for row in rows] == [point["filter"] for point in data["points"]]
    page = Path("out/report.html").read_text()
    assert "<b>" not in page and set(re.findall(r'(?:src|href)="(.{5})', page)) == {"data:"}


@pytest.mark.slow
def test_the_search_comes_near_the_optimum_of_a_whole_grid(monkeypatch):
    monkeypatch.setattr(module, "_cosimulated", lambda *_: True)
    ranges = {
        "stat_bits": [7, 8],
        "ratio_frac": [0, 2, 4, 8],
        "slope_frac": [0, 1, 2, 4, 8],
        "distance_frac": [2, 4, 7, 13],
        "weight_bits": [3, 5, 7],
        "gain_bits": [16],
        "slope_rounding": ["nearest"],
    }
    every = in_threads(ranges=ranges, grid=True).points
    assert len(every) == 480
    assert max(p.luts for p in every) > 1.4 * min(p.luts for p in every)
    for limit in (0.05, 0.01, 0.002):
        # The journal knows the grid already, but the search sees only the points it asks for.
        found = in_threads(ranges=ranges, budget=Budget(max_mismatch=limit))
        optimum = min((p for p in every if p.error.mismatch_rate <= limit), key=lambda p: p.area)
        # The blocks that every point has must not widen the margin.
        assert found.recommended.area - optimum.area <= 0.05 * optimum.luts
        assert len(found.points) < len(every) / 5


def test_signals():
    result = in_threads(
        f"{SMALL},slope_frac=1,speckle=1", ranges={"slope_frac": [1, 14]}, grid=True
    )
    signals = {each.name: each for each in result.signals}
    frame = np.load("a.npy").astype(int)
    sums = np.lib.stride_tricks.sliding_window_view(np.pad(frame, 1, "edge"), (3, 3)).sum((2, 3))
    assert (signals["awmf.s1"].seen, signals["awmf.s1"].worst_case) == (
        (sums.min(), sums.max()),
        (0, 2295),
    )
    assert signals["awmf.s1"].saturated is None
    assert 0 < signals["awmf.slope"].saturated < 1
    assert signals["awmf.slope"].error_alone.mismatch_rate > 0


@pytest.mark.broad
def test_the_sample_width_is_judged_against_the_full_depth(cli):
    words = [
        "sigma-median",
        "a.npy",
        "-o",
        "out",
        "--sweep",
        "bits=4..8",
        "--min-psnr",
        40,
        "--json",
    ]
    data = json.loads(cli("explore", *words)[1])
    psnr = {point["settings"]["bits"]: point["psnr_db"] for point in data["points"]}
    assert psnr[4] < psnr[5] < psnr[6] < psnr[7] and psnr[8] is None
    filter = parse_filter(data["recommended"]["filter"])
    assert psnr[filter.bits - 1] < 40 <= psnr[filter.bits]
    assert cli("filter", data["recommended"]["filter"], "a.npy", "--rescale", "-o", "b.png")[0] == 0


def test_a_chain_names_shared_word_lengths_by_their_link():
    result = in_threads("sigma+median+sigma", ranges={"sigma2.table_bits": [4, 8]}, grid=True)
    assert {p.filter.rpartition(",")[2] for p in result.points} == {"table_bits=4", "table_bits=8"}
    assert {p.settings["sigma2.table_bits"]: p.error.mismatch_rate > 0 for p in result.points} == {
        4: True,
        8: False,
    }


def test_an_impossible_budget_exits_1_with_the_nearest(cli):
    words = [
        SMALL,
        "a.npy",
        "-o",
        "out",
        "--sweep",
        "weight_bits=2..4",
        "--max-mismatch",
        0,
        "--json",
    ]
    status, out, err = cli("explore", *words)
    data = json.loads(out)
    assert (status, data["recommended"], data["nearest"]["settings"]) == (
        1,
        None,
        {"weight_bits": 4},
    )
    assert "No point meets" in err


def test_a_lut_budget_also_shows_the_most_accurate_point(monkeypatch):
    monkeypatch.setattr(module, "_cosimulated", lambda *_: True)
    sweep = {"ranges": {"weight_bits": range(2, 8)}, "grid": True}
    points = in_threads(**sweep).points
    result = in_threads(**sweep, budget=Budget(max_luts=points[3].luts))
    assert (result.recommended, result.most_accurate) == (points[0], points[3])


@pytest.mark.broad
def test_measured_costs_and_a_failed_synthesis(monkeypatch):
    real = measures.count_cells

    def flaky(design, *arguments, **options):
        if design.filter.table_bits == 8:
            raise ToolError("yosys failed: planted")
        return real(design, *arguments, **options)

    monkeypatch.setattr(measures, "count_cells", flaky)
    options = {"ranges": {"table_bits": [7, 8]}, "grid": True, "board": "icebreaker"}
    result = in_threads("sigma", budget=Budget(max_mismatch=0.5), **options)
    best, (failed,) = result.recommended, [point for point in result.points if point.failure]
    assert (best.settings, best.luts_from, result.passed) == ({"table_bits": 7}, "nextpnr", True)
    assert best.placed_luts > best.synthesised_luts > 0 < best.fmax_mhz
    assert "planted" in failed.failure and failed.luts_from == "estimate"


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_it_resumes_and_leaves_no_workers(stop):
    words = [
        SMALL,
        "a.npy",
        "-o",
        "out",
        "--sweep",
        "slope_frac=0..14",
        "--sweep",
        "ratio_frac=0..9",
    ]
    first = subprocess.Popen(
        [*COMMAND, *words],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        # A shell makes what it starts in the background ignore SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    journal = Path("out/journal.jsonl")
    while not (journal.exists() and journal.read_text().count("\n") >= 5):
        assert first.poll() is None
        time.sleep(0.01)
    first.send_signal(stop)
    # Workers hold these pipes, so this ends only once they are gone.
    assert b"Traceback" not in first.communicate(timeout=30)[1]
    finished = journal.read_text().count("\n")
    with journal.open("a") as file:
        file.write('\n["torn')

    second = subprocess.run(
        [*COMMAND, *words, "--json"], capture_output=True, text=True, check=True
    )
    assert len(json.loads(second.stdout)["points"]) == 150
    assert f"the grid: {150 - finished} points" in second.stderr


@pytest.mark.slow
def test_a_dask_cluster_with_no_shared_files(cli, tmp_path):
    distributed = pytest.importorskip("distributed")
    words = ["explore", SMALL, "a.npy", "--sweep", "slope_frac=0..5", "--json", "-o"]
    (tmp_path / "elsewhere").mkdir()
    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        client.run(os.chdir, str(tmp_path / "elsewhere"))
        remote = json.loads(cli(*words, "remote", "--scheduler", cluster.scheduler_address)[1])
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) >= 6
    assert remote["points"] == json.loads(cli(*words, "local")[1])["points"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("median a.npy", "no word length"),
        ("awmf a.npy --sweep slope=1..2", "unknown word length 'slope'"),
        ("awmf a.npy --sweep slope_frac=0..99", "from 0 to 14"),
        ("awmf a.npy --sweep slope_frac=5..2", "empty"),
        ("awmf a.npy --sweep slope_frac", "NAME=LO..HI"),
        ("awmf a.npy --sweep bits=4..9", "has 8 bits"),
        ("awmf a.npy --max-mismatch 2", "from 0 to 1"),
        ("awmf a.npy --clock 100", "needs --board"),
        ("awmf a.npy --max-dsps -1", "0 or more"),
        ("awmf a.npy --max-loss 0.1", "needs a truth"),
        ("awmf sample:layers --max-loss 0", "above 0"),
        ("awmf a.npy sample:layers --truth a.npy", "--truth is for one input"),
        ("awmf a.npy --truth a.npy", "the truth is the input itself"),
        ("awmf a.npy --jobs 0", "--jobs"),
        ("awmf a.npy missing.png", "No such file"),
    ],
)
def test_bad_requests(cli, words, cause):
    status, _, err = cli("explore", *words.split(), "-o", "out")
    assert (status, cause in err, Path("out").exists()) == (2, True, False)


@pytest.mark.parametrize("name", tiered(SPATIAL, QUICK_CORES))
def test_every_filter_can_be_explored(name):
    filter = parse_filter(name)
    lengths = [each.name for each in filter.parameters() if each.word_length]
    # The gain's, if it has one, and the sample width, which every filter has.
    ranges = {key: filter.useful_values(key)[:1] for key in lengths if "gain" in key}
    result = in_threads(name, ranges=ranges | {"bits": [5, 8]}, grid=True)
    narrow, full = result.points
    assert narrow.estimated_luts < full.estimated_luts
    assert narrow.error.psnr_db < (full.error.psnr_db or 99)
    # Rounding to 5 bits alone leaves 41 dB. A speckle that did not follow would leave far less.
    if name in ("ls", "kuwahara"):
        # No right core can reach the floor over their passes: at 5 bits the float reference itself
        # gives 32.0 and 33.3 dB, as ls rounds after each pass and kuwahara picks other lines. So
        # the floor is for one pass, and over all of them the model must equal that reference.
        (once,) = in_threads(f"{name}:iterations=1", ranges={"bits": [5]}, grid=True).points
        assert once.error.psnr_db > 34
        coarse, picture = parse_filter(name, bits=5), np.load("a.npy") >> 3
        assert np.array_equal(coarse.fixed(picture), rounded(coarse.reference(picture)))
    else:
        assert narrow.error.psnr_db > 34
    if not parse_filter(name).needs_speckle:
        picture = np.load("a.npy")
        widened = 8 * parse_filter(name, bits=5).fixed(picture >> 3).astype(int) + 4
        error = widened - rounded(filter.reference(picture))
        assert narrow.error.psnr_db == pytest.approx(10 * np.log10(255**2 / np.mean(error**2)))
    assert bool(result.signals) == (bool(lengths) or isinstance(filter, DatapathStage))
    assert all(s.worst_case[0] <= s.seen[0] <= s.seen[1] <= s.worst_case[1] for s in result.signals)


def test_guards_may_be_negative(cli):
    words = ["lee:window=3", "a.npy", "-o", "out", "--sweep", "ratio_guard=-3..-2", "--json"]
    points = json.loads(cli("explore", *words, "--jobs", "1")[1])["points"]
    assert [point["settings"]["ratio_guard"] for point in points] == [-3, -2]
    assert points[0]["mismatch_rate"] > points[1]["mismatch_rate"] > 0


LEE = ["explore", "lee:window=3", "sample:phantom", "--crop", "64x64+90+90", "-o", "out", "--json"]


@pytest.mark.slow
def test_memories_and_multipliers_are_not_free(cli):
    def recommended(*limits):
        status, out, err = cli(*LEE, "--max-mismatch", "0.01%", *limits)
        assert status == 0 and re.search(r"RAM +RAM +DSP\n.*bits +blocks +blocks +area", err)
        return json.loads(out)["recommended"]

    best = recommended()
    table = RegisterMap(parse_filter(best["filter"]))["lee_curve"]
    assert table.bits * len(table.words) <= 1792
    # A small table is interpolated, which takes multipliers.
    frugal = recommended("--max-dsps", best["dsps"] - 2)
    assert frugal["dsps"] <= best["dsps"] - 2 and frugal["ram_bits"] > best["ram_bits"]
    between = recommended("--max-dsps", best["dsps"] - 1, "--max-brams", frugal["brams"] - 1)
    assert between["dsps"] < best["dsps"] and between["brams"] < frugal["brams"]


def test_too_few_blocks_exits_1(cli):
    status, out, err = cli(*LEE, "--sweep", "table_bits=6..7", "--max-brams", 1)
    assert (status, json.loads(out)["recommended"]) == (1, None)
    assert "No point meets at most 1 RAM blocks" in err


@pytest.mark.slow
@pytest.mark.parametrize("board", ["ulx3s-25f", "icebreaker"])
def test_the_estimate_of_blocks_agrees_with_yosys(board):
    filter = parse_filter("lee:window=3,table_bits=8,speckle=4")
    cells = measures.count_cells(Design(filter), board, native=False)
    estimated = estimate(Design(filter, max_width=1024, family=BOARDS[board].family))
    assert (estimated.brams, estimated.dsps) == (cells["brams"], cells["dsps"])


@pytest.mark.broad
def test_a_loss_is_against_the_truth_and_the_worst_input_counts(cli):
    inputs = ["sample:layers:noise=sqrt", "sample:points"]
    words = ["exchange:size=small", *inputs, "--crop", "96x64+0+0", "--sweep", "root_extra=-2..1"]
    status, out, err = cli("explore", *words, "--max-loss", "0.05", "-o", "out", "--json")
    found = json.loads(out)
    assert status == 0 and found["cosim_passed"], err
    within = [point for point in found["points"] if point["loss_db"] <= 0.05]
    assert 0 < len(within) < 4 and found["recommended"] == min(within, key=lambda p: p["area"])

    point, phantom = found["points"][0], make_phantom(kind="points")
    filter, crop = parse_filter(point["filter"]), np.s_[:64, :96]
    fixed, exact = (
        np.mean((np.floor(model(phantom.image[crop]) + 0.5) - phantom.truth[crop]) ** 2)
        for model in (filter.fixed, filter.reference)
    )
    losses = [point["by_input"][name]["loss_db"] for name in inputs]
    assert losses[1] == pytest.approx(10 * np.log10(fixed / exact), abs=1e-4)
    assert point["loss_db"] == max(losses)


@pytest.mark.slow
def test_the_detector_is_explored_by_its_error_in_decibels(cli):
    scan = ["sample:rf", "--crop", "24x1024+50+0"]
    words = ["explore", "detector:bits=12", *scan, "--max-error-db", 0.3, "-o", "out", "--json"]
    status, out, _ = cli(*words)
    best = json.loads(out)["recommended"]
    assert status == 0 and "filter_bits" in best["filter"]
    pictures = []
    for model in ("fixed", "float"):
        assert cli("filter", best["filter"], *scan, "--model", model, "-o", "p.npy")[0] == 0
        pictures.append(np.load("p.npy") * (50 / 255))
    assert 0.15 < np.sqrt(np.mean(np.subtract(*pictures) ** 2)) <= 0.3
