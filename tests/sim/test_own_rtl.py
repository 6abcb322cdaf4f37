"""RTL that no part of this project generated."""

import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

from helpers import ROOT, speckled

broad = pytest.mark.broad
FILES = ["--verilog", "rtl/plain_median.sv", "--verilog", "rtl/middle_of_nine.v"]
NATIVE, ANY = ["--engine", "native"], ["--latency", "any"]


@pytest.fixture
def cosim(cli):
    shutil.copytree(ROOT / "tests/own_rtl", "rtl")
    Path("my headers").mkdir()
    shutil.move("rtl/median_types.vh", "my headers")
    np.save("cine.npy", np.stack([speckled(24, 10, seed=seed) for seed in range(3)]))

    def run(*words, files=FILES, include=("--include", "my headers")):
        status, out, err = cli("cosim", "median", "cine.npy", *files, *include, *words, "--json")
        return status, json.loads(out), err

    return run


def edit(name, old, new):
    path = Path("rtl", name)
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize("engine", ["native", pytest.param("cocotb", marks=broad)])
def test_a_plain_median_passes_and_its_latency_is_measured(cosim, engine):
    status, data, err = cosim(*ANY, "--engine", engine, "--top", "plain_median")
    assert (status, data["latency_cycles"], data["latency_checked"]) == (0, 24 * 10, False)
    assert data["changed_fraction"] > 0.5 and "240 cycles (measured" in err
    assert cosim(*ANY, "--engine", engine, "--stall", 0.4)[0] == 0


def test_without_latency_any_it_is_held_to_our_timing(cosim):
    status, data, err = cosim(*NATIVE)
    assert (status, data["failure"]["kind"]) == (1, "timing") and "--latency any" in err


def test_one_wrong_bit_fails_and_the_printed_command_repeats_it(cosim, cli):
    edit("plain_median.sv", ".middle(m_axis_video_tdata));", ".middle(middle));")
    edit("plain_median.sv", "  int x, y;", "  int x, y;\n  wire [7:0] middle;")
    edit(
        "plain_median.sv",
        "  wire moves",
        "  assign m_axis_video_tdata = middle ^ 8'(x == 5 && y == 7);\n  wire moves",
    )
    status, data, _ = cosim(*ANY, *NATIVE)
    failure = data["failure"]
    assert (status, failure["kind"], failure["row"], failure["column"]) == (1, "value", 7, 5)
    assert data["rtl_vs_fixed"]["mismatches"] == 3
    words = [
        word
        for word in shlex.split(failure["reproduce"])[1:]
        if word not in ("--waves", "failure.vcd")
    ]
    assert json.loads(cli(*words, "--json")[1])["failure"] == failure


@broad
@pytest.mark.parametrize(
    ("kind", "old", "new"),
    [
        ("tlast", "tlast = x == WIDTH - 1", "tlast = x == WIDTH - 2"),
        ("tuser", "x == 0 && y == 0;", "x == 0;"),
        ("handshake", "reading ? m_axis_video_tready :", "reading ? 1'b1 :"),
        ("timeout", "reading <= !reading", "reading <= 0"),
    ],
)
def test_marks_and_handshake_rules_are_still_checked(cosim, kind, old, new):
    edit("plain_median.sv", old, new)
    assert cosim(*ANY, *NATIVE, "--stall", 0.4)[1]["failure"]["kind"] == kind


@pytest.mark.slow
def test_its_netlist(cosim):
    edit("plain_median.sv", "return at", "clamped = at")
    edit("plain_median.sv", "WIDTH = 24, HEIGHT = 10", "WIDTH = 4, HEIGHT = 4")
    edit("plain_median.sv", "  int x, y;", "  logic signed [3:0] x, y;")
    np.save("cine.npy", speckled(4, 4))
    assert cosim(*ANY, *NATIVE, "--netlist", "icebreaker")[0] == 0


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("m_axis_video_tvalid", "m_go", "--port out_valid=m_go"),
        (
            "  input  logic       aclk,",
            "  input logic aclk, cfg_write,",
            "no port cfg_addr, cfg_data;",
        ),
        ("[7:0] s_axis_video_tdata", "[5:0] s_axis_video_tdata", "has 6 bits"),
        (
            "input  logic       s_axis_video_tlast",
            "output logic s_axis_video_tlast",
            "must be an input",
        ),
        ("  int x, y;", "  int x y;", "rtl/plain_median.sv:21:"),
    ],
)
def test_what_is_wrong_with_a_design_is_named(cosim, old, new, cause):
    edit("plain_median.sv", old, new)
    status, data, _ = cosim(*ANY, *NATIVE)
    assert status == 2 and cause in data["error"]


@pytest.mark.parametrize(
    ("words", "options", "cause"),
    [
        (["--top", "plain_medain"], {}, "did you mean 'plain_median'"),
        (["--top", "middle_of_nine"], {}, "which port of middle_of_nine is clock"),
        ([], {"include": []}, "median_types.vh"),
        (["--include", "nowhere"], {}, "not a folder"),
        ([], {"files": FILES[:2]}, "middle_of_nine"),
        (["--bypass"], {}, "no settings port"),
        ([], {"files": []}, "need --verilog"),
    ],
)
def test_bad_requests(cosim, words, options, cause):
    status, data, _ = cosim(*ANY, *NATIVE, *words, **options)
    assert status == 2 and cause in data["error"]
