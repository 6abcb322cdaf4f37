"""What `explore` must not take on trust from a plug-in: its journal, and its stated ranges."""

import json
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from helpers import ROOT, speckled
from unspeckle.scripts.commands import explore as command
from unspeckle.scripts.explorer import exploring, measures, report

BLEND = (ROOT / "examples/blend.py").read_text()
FROM_A_FILE = 'float(open("scale.txt").read())'
SCALES = {"data file": FROM_A_FILE, "late import": '__import__("late_helper").SCALE'}


@pytest.fixture
def explore(cli, monkeypatch):
    """Without processes, simulation or the page, which are slow and not what is tested."""
    np.save("a.npy", speckled(32, 32))
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(command, "local_executor", ThreadPoolExecutor)
    monkeypatch.setattr(exploring, "_cosimulated", lambda *_: True)
    monkeypatch.setattr(report, "write_exploration", lambda *_: None)

    def run(folder, *words, sweep="amount_frac=1..15"):
        options = ["--plugin", "mine.py", "--sweep", sweep, "--jobs", 1, "--json", "-o", folder]
        status, out, err = cli("explore", "blend:amount=0.7", "a.npy", *options, *words)
        return status, json.loads(out), err

    return run


def plug_in(old, new):
    assert old in BLEND
    Path("mine.py").write_text(BLEND.replace(old, new))


def scaled_by(expression):
    plug_in("np.floor(Formula", f"np.floor(({expression}) * Formula")


def set_scale(scale):
    Path("scale.txt").write_text(str(scale))
    Path("late_helper.py").write_text(f"SCALE = {scale}")
    sys.modules.pop("late_helper", None)


@pytest.mark.broad
@pytest.mark.parametrize("source", SCALES)
def test_a_journal_is_dropped_once_what_a_plug_in_reads_has_changed(explore, source):
    scaled_by(SCALES[source])
    set_scale(1)
    assert explore("study", "--min-psnr", 60)[0] == 0
    set_scale(0.1)
    status, data, err = explore("study", "--min-psnr", 60)
    assert (status, data) == (1, explore("fresh", "--min-psnr", 60)[1])
    assert "measured afresh" in err

    _, again, err = explore("study", "--min-psnr", 60)
    assert again == data and "15 results were taken" in err and "afresh" not in err


@pytest.mark.broad
def test_the_recommended_point_is_always_measured_again(explore):
    """The spot checks fall on 1, 4, 7, 9, 12 and 15 bits."""
    scaled_by(f"{FROM_A_FILE} if self.amount_frac == 6 else 1")
    set_scale(1)
    points = explore("study")[1]["points"]
    sixth = next(point for point in points if point["settings"] == {"amount_frac": 6})
    budget = ["--min-psnr", sixth["psnr_db"] - 0.01]
    assert explore("study", *budget)[1]["recommended"] == sixth
    set_scale(0.1)
    assert explore("study", *budget)[1]["recommended"]["settings"] == {"amount_frac": 7}


def test_a_plug_ins_synthesis_figures_are_not_taken_from_the_journal(explore, monkeypatch):
    scaled_by(1)
    monkeypatch.setattr(measures, "placement", lambda *_: {})
    for luts in (100, 200):
        cells = {"luts": luts, "brams": 0, "dsps": 0}
        monkeypatch.setattr(measures, "count_cells", lambda *_, cells=cells, **__: cells)
        data = explore("study", "--board", "icebreaker", sweep="amount_frac=8..8")[1]
        assert data["points"][0]["synthesised_luts"] == luts


@pytest.mark.parametrize(
    ("values", "largest", "is_past"),
    [
        ("strip", "int(strip.max())", False),
        ("strip", "int(strip.max()) - 1", True),
        ("strip.astype(int) - strip.min() - 1", "255", True),
    ],
)
def test_a_signal_past_its_worst_case_is_an_error(explore, values, largest, is_past):
    method = f"""    def internals(self, strip):
        from unspeckle.golden import Internal
        return [Internal("sample", {values}, {largest})]

    def settings("""
    plug_in("    def settings(", method)
    status, data, err = explore("study", sweep="amount_frac=8..8")
    assert (status, data["passed"]) == (int(is_past), not is_past)
    assert ("FAILED: blend.sample ran from" in err) == is_past
    assert data["signals"][0]["past_worst_case"] == is_past
