"""Each usual mistake, planted in a design, is named; and nothing else is given a cause."""

import shlex
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from stream_median import CINE, CORNER, CROPPED, PLACED, QUICKEST, WIDTH, design, run

from helpers import ROOT, speckled
from unspeckle.golden import Size, WindowStage, parse_filter
from unspeckle.golden.filters.ranking import window_samples
from unspeckle.sim import cosimulate

broad = pytest.mark.broad


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@dataclass(frozen=True, kw_only=True)
class Mean(WindowStage):
    name, summary, footprint = "box", "", Size(3, 3)

    def reference_strip(self, strip):
        return window_samples(strip, self.footprint).mean(-1)

    def fixed_strip(self, strip):
        return (window_samples(strip.astype(int), self.footprint).sum(-1) + 4) // 9


@dataclass(frozen=True, kw_only=True)
class BrightMean(Mean):
    def reference_strip(self, strip):
        return np.minimum(2 * super().reference_strip(strip), 255)

    def fixed_strip(self, strip):
        return np.minimum(
            (2 * window_samples(strip.astype(int), self.footprint).sum(-1) + 4) // 9, 255
        )


def mean(bits=12, result="(total + 4) / 9"):
    return [
        ("result, sample;", f"result, sample;\n  reg [{bits - 1}:0] total;"),
        ("result = 0;", "total = 0;"),
        ("below = 0;", "total = total + sample;"),
        ("  if (below <= COUNT / 2 && sample > result) result = sample;", f"  result = {result};"),
    ]


def output(expression):
    return [PLACED, ("dout <= result;", f"dout <= {expression};")]


RANK = "below <= COUNT / 2", "below <= COUNT / 2 - 1"
COMPARISON = "if (pixels[8 * (other / SIZE * WIDTH + other % SIZE) +: 8] < sample)"
OTHER = "pixels[8 * (other / SIZE * WIDTH + other % SIZE) +: 8]"
SIGNED = [
    (COMPARISON, f"if ($signed({OTHER}) < $signed(sample))"),
    ("result = 0;", "result = 128;"),
    ("sample > result", "$signed(sample) > $signed(result)"),
]
BY_DIFFERENCE = COMPARISON, f"if (({OTHER} - sample) & 8'h80)"
WITH_SPIKES = np.where(np.random.default_rng(0).random(CINE[0].shape) < 0.04, 255, CINE[0] // 2)
#: (edits, options, cause, words of its detail, what accepts it)
PLANTED = [
    ([CORNER], {}, "shift", "1 row down and 1 column right, to the window's corner", "--shift 1,1"),
    ([("STORED / 2", "STORED / 2 + 3")], {}, "shift", "3 columns left", "--shift 0,-3"),
    ([("STORED / 2", "STORED")], {}, "shift", "1 row up and 1 column left", "--shift=-1,-1"),
    ([], {"shift": (1, 1)}, "shift", "is not shifted", "--border ignore"),
    ([], {"border": None}, "border", "no border mode gives it", "--border ignore"),
    (output("x == 2 ? 0 : result"), {}, "border", "2 pixels deep", "--margin 2"),
    (CROPPED, {}, "crop", "22x14 pixels", "--border crop"),
    ([CORNER], {"border": "crop"}, "crop", "whole size", "--shift 1,1"),
    ([], {"parameters": {"SIZE": 5}}, "window", "5x5", "median:window=5 --border ignore"),
    ([CORNER], {"parameters": {"SIZE": 5}}, "window", "5x5", "median:window=5 --shift 2,2"),
    (CROPPED, {"parameters": {"SIZE": 5}, "border": "crop"}, "window", "5x5", "5 --border crop"),
    ([RANK], {}, "rank", "sample 4 of 9", ""),
    (mean(result="total / 9"), {"filter": Mean()}, "truncation", "truncates", "--max-error 1"),
    (mean(10), {"filter": Mean()}, "overflow", "wraps round at 10 bits", ""),
    (mean(result="(2 * total + 4) / 9"), {"filter": BrightMean()}, "overflow", "saturates", ""),
    (SIGNED, {}, "overflow", "taken as signed", ""),
    ([BY_DIFFERENCE], {"pictures": WITH_SPIKES}, "overflow", "128 or more apart", ""),
    (output("frame ? result : 0"), {"pictures": CINE}, "first-frame", "after reset is wrong", ""),
    (output("frame ? din : result"), {"pictures": CINE}, "first-frame", "reset is right", ""),
    ([("if (din_vld) stored", "stored")], {"stall": 0.2}, "stall", "after a stall", "--stall 0"),
    ([], {"parameters": {"WIDTH": 25}}, "line-length", "25 pixels", f"--param WIDTH={WIDTH}"),
    ([CORNER], {"parameters": {"WIDTH": 40}}, "line-length", "40 pixels", "WIDTH=24"),
    ([("dout <= result", "dout <= din")], {}, "unfiltered", "the output is the input", ""),
    ([("(!rst_n)", "(rst_n)")], {}, "reset", "other polarity", "reset_n"),
    (
        [
            *output("x == 12 && was_busy ? 0 : result"),
            ("reg  [15:0] taken;", "reg [15:0] taken; reg [12:0] busy; wire was_busy = &busy;"),
            ("    dout_vld <= ", "    busy <= {busy, din_vld};\n    dout_vld <= "),
        ],
        {},
        "blanking",
        "a pause after each line",
        "--blanking",
    ),
]


@pytest.mark.parametrize(
    ("edits", "options", "name", "detail", "accept"),
    [
        pytest.param(*case, id=case[3], marks=[broad] * (number % 6 > 0))
        for number, case in enumerate(PLANTED)
    ],
)
def test_a_planted_cause_is_named(edits, options, name, detail, accept):
    cause = run(*edits, **options).failure.cause
    assert cause and (cause.name, detail in cause.detail, accept in cause.accept) == (
        name,
        True,
        True,
    ), cause


@broad
@pytest.mark.parametrize("scanlines", ["rows", "columns"])
@pytest.mark.parametrize(
    "edits", [[("STORED / 2", "STORED / 2 + 3")], [("STORED / 2", "STORED")], CROPPED]
)
def test_the_flags_that_it_gives_are_enough(cli, edits, scanlines):
    np.save("cine.npy", CINE if scanlines == "rows" else CINE.swapaxes(1, 2))
    words = ["cosim", "median", "cine.npy", "--verilog", design(*edits), "--scanlines", scanlines]
    status, _, said = cli(*words, "--simulator", QUICKEST, "--json")
    flags = shlex.split(said.partition("if meant  use ")[2].partition("\n")[0])
    assert status == 1 and cli(*words, "--simulator", QUICKEST, *flags)[0] == 0


def test_a_crop_is_no_value_fault_and_gives_no_summary_of_the_picture(cli):
    np.save("picture.npy", CINE[0])
    words = ["picture.npy", "--verilog", design(*CROPPED), "--simulator", QUICKEST]
    status, out, _ = cli("cosim", "median", *words, "--report", "report.html")
    assert status == 1 and "size fault" in out and "changed" not in out and "mismatch" not in out


@broad
@pytest.mark.parametrize("pictures", [CINE[0], CINE], ids=["picture", "cine"])
@pytest.mark.parametrize(
    "wrong",
    [
        "frame == 0 && y == 7 && x == 9 ? result + 1 : result",
        "frame == 0 && y == 2 && x == 2 ? result ^ 128 : result",
        "(x * 7 + y * 13) % 31 == 0 ? result - 1 : result",
        "(x * 5 + y * 11) % 17 == 0 ? din * 37 : result",
    ],
)
def test_random_wrong_pixels_are_given_a_map_and_no_cause(pictures, wrong):
    failure = run(*output(wrong), pictures=pictures).failure
    assert (failure.kind, failure.cause) == ("value", None)
    assert failure.error_map[1 + failure.row][1 + failure.column] == "#"
    assert "input window" in str(failure)


@broad
def test_a_wrong_pixel_in_a_mean_is_neither_truncation_nor_overflow():
    edit = "dout <= result;", "dout <= din % 8 == 0 ? result - din / 2 : result;"
    assert run(*mean(), edit, filter=Mean()).failure.cause is None


@broad
@pytest.mark.parametrize(
    ("old", "new", "name", "accept"),
    [
        (
            "at < 0 ? 0 : at >= side ? side - 1",
            "at < 0 ? 1 : at >= side ? side - 2",
            "border",
            "FILTER median:border=mirror",
        ),
        ("y + n / 3 - 1", "y + n / 3 - 2", "shift", "--shift 1,0 --border ignore"),
    ],
)
def test_rtl_with_our_own_ports_gets_a_cause_too(old, new, name, accept):
    shutil.copytree(ROOT / "tests/own_rtl", "rtl")
    (path := Path("rtl/plain_median.sv")).write_text(path.read_text().replace(old, new))
    options = {"verilog": "rtl", "engine": "native", "latency": "any"}
    result = cosimulate(parse_filter("median"), speckled(24, 10), **options)
    assert result.ports is None and (result.failure.cause.name, result.failure.cause.accept) == (
        name,
        accept,
    )


def test_a_filter_with_no_border_is_not_taken_for_cropped():
    options = {"filter": parse_filter("median:window=1"), "border": None, "shift": None}
    assert run(CORNER, ("dout <= result", "dout <= ~din"), **options).failure.cause is None
