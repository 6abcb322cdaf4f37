import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from helpers import rounded, speckled
from unspeckle.golden import FILTERS, SigmaMedian, read_scan, write_scan

NATIVE = ("--engine", "native")


@pytest.fixture(autouse=True)
def inputs(cli):
    write_scan("scan.png", speckled())
    write_scan("cine.npy", np.stack([speckled(seed=seed) for seed in range(3)]))
    write_scan("long.npy", speckled(1025, 2))
    Path("notes.png").write_text("not a picture")


def test_list(cli):
    status, out, _ = cli("list")
    assert status == 0
    assert all(word in out for word in [*FILTERS, "loupas-1988", "table_bits=10", "sample:phantom"])
    listed = {entry["name"]: entry for entry in json.loads(cli("list", "--json")[1])["filters"]}
    assert "slope_frac" in [each["name"] for each in listed["awmf"]["word_lengths"]]


def test_filter_prints_the_speckle_that_it_used(cli):
    status, _, err = cli("filter", "sigma-median", "scan.png", "-o", "new/out.png")
    filter = SigmaMedian(speckle=re.search(r"speckle=auto chose (\S+)", err)[1])
    assert status == 0
    assert np.array_equal(read_scan("new/out.png").pixels, filter.fixed(speckled().T).T)


def test_the_float_model_is_unrounded_only_in_npy(cli):
    for name in ("out.npy", "out.tif"):
        cli("filter", "sigma-median", "cine.npy", "--model", "float", "-o", name)
    exact = np.load("out.npy")
    assert exact.dtype == np.float64 and np.any(exact % 1)
    assert np.array_equal(read_scan("out.tif").pixels, rounded(exact))


def test_cosim_json_and_output(cli):
    status, out, err = cli("cosim", "sigma-median", "cine.npy", "-o", "rtl.npy", "--json")
    data = json.loads(out)
    assert (status, data["passed"], data["pixels"], data["engine"]) == (0, True, 2880, "cocotb")
    assert data["cycles"] > data["pixels"] + data["latency_cycles"]
    assert data["rtl_vs_fixed"]["mismatches"] == 0
    assert data["rtl_vs_float"] == {"mismatches": 0, "max_abs_error": 0, "psnr_db": None}
    assert "PASS" in err
    cli("filter", "sigma-median", "cine.npy", "-o", "model.npy")
    assert np.array_equal(np.load("rtl.npy"), np.load("model.npy"))
    assert data["changed_fraction"] == np.mean(np.load("rtl.npy") != np.load("cine.npy"))


@pytest.mark.broad
def test_cosim_reports_the_fixed_point_error(cli):
    data = json.loads(cli("cosim", "awmf", "sample:phantom", *NATIVE, "--json")[1])
    for model in ("fixed", "float"):
        cli("filter", "awmf", "sample:phantom", "--model", model, "-o", f"{model}.npy")
    error = np.load("fixed.npy") - np.load("float.npy")
    assert data["rtl_vs_float"] == {
        "mismatches": np.count_nonzero(error),
        "max_abs_error": np.abs(error).max(),
        "psnr_db": pytest.approx(10 * np.log10(255**2 / np.mean(error**2))),
    }


def test_cosim_warns_when_the_filter_does_nothing(cli):
    np.save("flat.npy", np.full((9, 9), 50, np.uint8))
    assert (
        "warning: the filter changed only" in cli("cosim", "sigma-median", "flat.npy", *NATIVE)[2]
    )
    assert "warning" not in cli("cosim", "sigma-median", "scan.png", *NATIVE)[2]


def test_the_report_is_self_contained_and_escapes_names(cli):
    name = Path("scan.png").rename("<b onload=x>.png")
    assert cli("cosim", "sigma-median", name, *NATIVE, "--report", "a.html")[0] == 0
    page = Path("a.html").read_text()
    assert "&lt;b onload=x&gt;.png" in page and "<b " not in page
    assert re.findall(r'(?:src|href)="(.{15})', page) == ["data:image/png;"] * 3


def test_a_generated_file_gives_cosim_its_width(cli):
    assert cli("generate", "sigma", "--bits", 10, "-o", "out", "--name", "top")[0] == 0
    status, out, _ = cli("cosim", "sigma", "scan.png", *NATIVE, "--verilog", "out/top.v", "--json")
    assert (status, json.loads(out)["bits"]) == (0, 10)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "required"),
        ("cosim blur scan.png", "unknown filter 'blur'"),
        ("cosim sigma:size=3 scan.png", "unknown sigma key 'size'"),
        ("cosim median:window=4 scan.png", "odd sides"),
        ("cosim median long.npy --max-width 1024", "--max-width 1025"),
        ("cosim median scan.png --max-width 0", "--max-width must be"),
        ("cosim sigma scan.png --bits 6", "too large for 6 bits"),
        ("cosim loupas-1988 scan.png", "--rescale"),
        ("cosim sigma scan.png --bits 0", "from 4 to 16"),
        ("cosim sigma missing.png", "No such file"),
        ("cosim sigma notes.png", "none of the formats"),
        ("cosim sigma scan.png --crop 99x9+0+0", "not within"),
        ("cosim sigma scan.png --decimate 2", "needs --rf"),
        ("cosim sigma scan.png --key a", "only for NPZ, MAT"),
        ("filter sigma scan.png --bits 10 -o a.gif", "GIF holds 8 bits"),
        ("cosim sigma .", "a folder must hold single frames"),
        ("cosim sigma scan.png --stall 1", "probability"),
        ("cosim sigma scan.png --stall nan", "probability"),
        ("cosim sigma scan.png --seed -1", "--seed"),
        ("cosim sigma scan.png --waves a.fst", ".vcd"),
        ("cosim sigma scan.png --verilog missing.v", "No such file"),
        ("cosim sigma scan.png --verilog notes.png", "no complete top module"),
        ("cosim sigma scan.png --report scan.png", "also an input"),
        ("cosim sigma cine.npy -o a.png", "PNG holds one frame"),
        ("cosim sigma cine.npy --frames 7", "0 to 2"),
        ("filter sigma scan.png -o ./scan.png", "also an input"),
        ("filter sigma scan.png -o a.jpg", "end its name in"),
        ("filter sigma scan.png -o scan.png/a.png", "not a folder"),
        ("generate sigma -o out --name 9lives", "not a Verilog identifier"),
        ("generate sigma -o out --size 2000x10", "too long"),
        ("generate sigma -o out --size 0x10", "impossible"),
        ("generate sigma -o out --size big", "WIDTHxHEIGHT"),
        ("generate sigma:speckle=auto -o out", "needs a scan"),
        ("generate sigma -o scan.png", "not a folder"),
    ],
)
def test_bad_input_exits_2_with_the_cause_and_writes_nothing(cli, words, cause):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, out, err = cli(*words.split())
    assert (status, out) == (2, "")
    assert cause in err.splitlines()[-1]
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_an_error_in_json(cli):
    assert "unknown filter" in json.loads(cli("cosim", "blur", "scan.png", "--json")[1])["error"]


def test_a_missing_compiler_gets_one_sentence(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CXX", raising=False)
    status, _, err = cli("cosim", "median", "scan.png")
    assert status == 3
    assert err.splitlines()[-1].startswith("unspeckle: error: No C++ compiler found")


def test_start_up_loads_no_heavy_library():
    code = "import sys, unspeckle.scripts.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"amaranth", "cocotb", "scipy", "pydicom", "jinja2", "PIL"} & set(loaded)
    assert "pyslang" not in loaded


@pytest.mark.broad
def test_sample_corners_brings_its_awkward_sizes(cli):
    status, out, _ = cli(
        "cosim", "sigma-median", "sample:corners", *NATIVE, "-o", "a.npy", "--json"
    )
    cine = read_scan("sample:corners").pixels
    assert (status, np.load("a.npy").shape) == (0, cine.shape)
    assert json.loads(out)["frames"] > len(cine)


@pytest.mark.parametrize(
    ("name", "group", "kind"),
    [
        ("awmf", "filters", "awmf"),
        ("dpad", "yardsticks", "dpad"),
        ("loupas-1988", "filters", "sigma-median"),
    ],
)
def test_list_describes_one_filter(cli, name, group, kind):
    whole, one = (json.loads(cli("list", *words, "--json")[1]) for words in ([], [name]))
    assert one["filters"] + one["yardsticks"] == [e for e in whole[group] if e["name"] == kind]
    status, out, _ = cli("list", name)
    assert status == 0 and f"{kind}: " in out and "frost" not in out


def test_list_suggests_the_name_that_was_meant(cli):
    status, _, err = cli("list", "awfm")
    assert status == 2 and "did you mean 'awmf'" in err
