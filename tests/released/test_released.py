"""What each release offered still holds, and what it wrote still opens.

A folder is named after a release's commit. That release made its files: never make them again.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from helpers import speckled
from released import surface
from unspeckle.boards.host.run import as_held, manifest_in
from unspeckle.boards.protocol import GREETING
from unspeckle.golden import Size, make_phantom, parse_filter, read_scan
from unspeckle.sim import cosimulate

HERE = Path(__file__).parent
FIRST, SECOND = RELEASES = (HERE / "d2ea25a", HERE / "879fa95")
SURFACES = {each: json.loads((each / "surface.json").read_text()) for each in RELEASES}
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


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


def breaks_of_any_release(part, now):
    return [each for name, had in SURFACES.items() for each in breaks(had[part], now, name.name)]


@pytest.mark.parametrize("part", ["names", "flags", "filters", "ports", "registers"])
def test_the_surface_has_only_grown(part):
    assert breaks_of_any_release(part, getattr(surface, part)()) == []


def test_json_keys(cli):
    assert breaks_of_any_release("json", surface.json_keys(surface.COMMANDS)) == []


@pytest.mark.broad
def test_json_keys_of_the_commands_that_need_tools(cli):
    assert breaks_of_any_release("tools' json", surface.json_keys(surface.TOOL_COMMANDS)) == []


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
    result = cosimulate(filter, speckled(bits=4), engine="native", verilog=FIRST / name)
    assert result.passed and result.changed_fraction > 0.3


@pytest.mark.broad
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("lanes_gapless.v", "median:window=3x1 --bits 4"),
        ("packet.v", "median:window=3x1 --bits 4"),
        ("sync_colour_meter.v", "median:window=3x1"),
        ("deep_sigma.v", "sigma:taps=5 --bits 12"),
        ("temporal_sigma.v", "temporal-sigma"),
    ],
)
def test_a_released_export_of_each_kind_still_passes(cli, name, words):
    scan = ["sample:moving", "--crop", "20x20+100+100", "--frames", "0:4", "--rescale"]
    status, out, err = cli(
        "cosim", *words.split(), *scan, "--engine", "native", "--verilog", SECOND / name, "--json"
    )
    assert status == 0, out + err
    assert json.loads(out)["changed_fraction"] > 0.05


@pytest.mark.broad
@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("own_filter.py", ["maximum"]),
        ("peak_hold.py", ["peak-hold"]),
        ("blend.py", ["blend:amount=0.9"]),
        ("blend.py", ["blend:amount=0.9", "--verilog", SECOND / "blend.v"]),
    ],
    ids=["kernel", "component", "settings", "export"],
)
def test_a_released_plugin_still_passes(file, words):
    """In a process of its own, since the examples define the same names."""
    options = [*surface.SMALL, "--engine", "native", "--plugin", SECOND / file]
    command = [sys.executable, "-m", "unspeckle.scripts", "cosim", words[0], *options, *words[1:]]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0 and "PASS" in done.stdout, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("export", "text", "index"),
    [
        (FIRST / "portable.v", "sigma-median:bits=4,taps=5", "float"),
        (SECOND / "deep_sigma.v", "sigma:bits=12,taps=5", "linear"),
    ],
)
def test_a_released_bitstream_is_still_recognised(export, text, index):
    """A board greets its host with the manifest line of the export that it holds."""
    line = next(each for each in export.read_text().splitlines() if "unspeckle-manifest" in each)
    held = manifest_in((GREETING + line).encode(), "port").design.filter
    filter = as_held(parse_filter(text), held)
    assert filter == parse_filter(f"{text},table_index={index}")


def test_a_released_hex_file_opens_whole():
    scan = read_scan(FIRST / "cine.hex")
    made = np.stack([make_phantom(Size(9, 7), bits=10, seed=seed).image for seed in range(2)])
    assert scan.bits == 10 and np.array_equal(scan.pixels, made)


@each_release
def test_a_released_journal_is_taken_up_and_kept(cli, release):
    Path("study").mkdir()
    before = Path(shutil.copy(release / "journal.jsonl", "study")).read_text()
    assert cli(*surface.COMMANDS["explore"])[0] == 0
    assert Path("study/journal.jsonl").read_text().startswith(before)


@each_release
def test_every_core_gives_the_pixels_that_it_did(release):
    """The cores equal these models on every pixel, which the co-simulations check.

    `temporal-sigma` was too far from its reference, so its old pixels now have to be asked for.
    """
    with np.load(release / "pixels.npz") as released:
        for name in SURFACES[release]["names"]["golden.FILTERS"]["keys"]:
            given = released["rf" if name == "detector" else "input"]
            text = name + ":threshold_frac=0" * (name == "temporal-sigma")
            assert np.array_equal(parse_filter(text).fixed(given), released[name]), name
