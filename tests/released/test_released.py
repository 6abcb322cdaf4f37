"""What release 0.1.0 offered still holds, and what it wrote still opens.

The files in this folder were made by that release, and must never be made again.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from helpers import speckled
from released import surface
from unspeckle.golden import Size, make_phantom, parse_filter, read_scan
from unspeckle.sim import cosimulate

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "surface.json").read_text())


def breaks(released, now, place=""):
    """What has gone or changed, and each new argument that old callers would have to give."""
    if not isinstance(released, dict):
        is_relaxed = isinstance(now, str) and now == str(released).replace("required", "optional")
        return [] if now == released or is_relaxed else [f"{place} was {released}, is {now}"]
    found = [f"{place}/{key} has gone" for key in released if key not in now]
    found += [
        f"{place}/{key} is new and required"
        for key in now.keys() - released.keys()
        if str(now[key]).endswith(", required")
    ]
    return found + [
        each
        for key in released.keys() & now.keys()
        for each in breaks(released[key], now[key], f"{place}/{key}")
    ]


@pytest.mark.parametrize("part", ["names", "flags", "filters", "ports", "registers"])
def test_the_surface_has_only_grown(part):
    assert breaks(RELEASED[part], getattr(surface, part)()) == []


def test_json_keys(cli):
    assert breaks(RELEASED["json"], surface.json_keys(surface.COMMANDS)) == []


@pytest.mark.broad
def test_json_keys_of_the_commands_that_need_tools(cli):
    assert breaks(RELEASED["tools' json"], surface.json_keys(surface.TOOL_COMMANDS)) == []


@pytest.mark.parametrize(
    "now",
    [
        {},
        {"f": {"a": "1, required"}},
        {"f": {"a": "keyword, required"}},
        {"f": {"a": "0, required", "b": "1, required"}},
    ],
    ids=["gone", "moved", "keyword only", "a new argument"],
)
def test_a_break_is_noticed(now):
    assert breaks({"f": {"a": "0, required"}}, now)


@pytest.mark.parametrize(
    "name", ["portable.v", pytest.param("ecp5_axi.v", marks=pytest.mark.broad)]
)
def test_a_released_export_still_passes(name):
    filter = parse_filter("sigma-median:taps=5,speckle=0.5", bits=4)
    result = cosimulate(filter, speckled(bits=4), engine="native", verilog=HERE / name)
    assert result.passed and result.changed_fraction > 0.3


def test_a_released_hex_file_opens_whole():
    scan = read_scan(HERE / "cine.hex")
    made = np.stack([make_phantom(Size(9, 7), bits=10, seed=seed).image for seed in range(2)])
    assert scan.bits == 10 and np.array_equal(scan.pixels, made)


def test_a_released_journal_is_taken_up_and_kept(cli):
    Path("study").mkdir()
    before = Path(shutil.copy(HERE / "journal.jsonl", "study")).read_text()
    assert cli(*surface.COMMANDS["explore"])[0] == 0
    assert Path("study/journal.jsonl").read_text().startswith(before)


def test_every_core_gives_the_pixels_that_it_did():
    """The cores equal these models on every pixel, which the co-simulations check."""
    with np.load(HERE / "pixels.npz") as released:
        for name in RELEASED["names"]["golden.FILTERS"]["keys"]:
            assert np.array_equal(parse_filter(name).fixed(released["input"]), released[name]), name
