import json
import os
import sys
from pathlib import Path

import pytest

from helpers import awkward_frames, speckled
from unspeckle.boards import BOARDS, synthesise, to_netlist
from unspeckle.boards.tops.clocking import nearest_pll
from unspeckle.boards.tops.pins import BoardPins
from unspeckle.golden import FILTERS, parse_filter
from unspeckle.rtl import to_verilog
from unspeckle.sim import cosimulate

slow = pytest.mark.slow
SIGMA_MEDIAN = "sigma-median:speckle=4"


@pytest.fixture
def programmer(tmp_path, monkeypatch):
    """Stand-ins for both programmers, which note their arguments."""
    for name in ("iceprog", "openFPGALoader"):
        (tmp_path / name).write_text(f'#!/bin/sh\necho {name} "$@" > "{tmp_path}/called"\n')
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    return tmp_path / "called"


@pytest.mark.broad
@pytest.mark.parametrize(
    ("filter", "board", "link"),
    [
        (SIGMA_MEDIAN, "icebreaker", "uart"),
        (SIGMA_MEDIAN, "icebreaker", "parallel"),
        (SIGMA_MEDIAN, "ulx3s-25f", "uart"),
        pytest.param(SIGMA_MEDIAN, "ulx3s-12f", "parallel", marks=slow),
        pytest.param(SIGMA_MEDIAN, "ulx3s-45f", "uart", marks=slow),
        pytest.param(SIGMA_MEDIAN, "ulx3s-85f", "parallel", marks=slow),
        pytest.param("awmf:speckle=4", "ulx3s-25f", "uart", marks=slow),
    ],
)
def test_a_bitstream_that_meets_timing_and_its_flashing(cli, programmer, filter, board, link):
    status, out, _ = cli(
        "synth", filter, "--board", board, "--link", link, "-o", "my out", "--json"
    )
    data = json.loads(out)
    assert status == 0
    assert data["fmax_mhz"] >= data["clock_mhz"] == BOARDS[board].default_mhz
    assert min(data["luts"], data["ffs"], data["brams"], data["frames_per_second"]) > 0
    assert Path(data["bitstream"]).parent == Path("my out")

    other = "ulx3s-25f" if board != "ulx3s-25f" else "ulx3s-85f"
    assert cli("board", "flash", data["bitstream"], "--board", other)[0] == 2
    assert not programmer.exists()
    assert cli("board", "flash", data["bitstream"], "--board", board)[0] == 0
    call = "iceprog" if board == "icebreaker" else "openFPGALoader -b ulx3s -m"
    assert programmer.read_text().strip() == f"{call} {Path(data['bitstream']).absolute()}"


@pytest.mark.broad
def test_a_missed_clock_exits_1_with_no_bitstream(cli):
    status, out, _ = cli("synth", "median", "--board", "icebreaker", "--clock", 120, "-o", "out")
    assert status == 1
    assert "lower --clock" in out and "critical path" in out
    assert not list(Path("out").glob("*.bin"))


@pytest.mark.broad
def test_a_design_that_does_not_fit_says_what_to_reduce(cli):
    words = ["median:window=1x3", "--board", "icebreaker", "--max-width", 16384, "--json"]
    status, out, err = cli("synth", *words, "--core-only")
    assert (status, json.loads(out)["fmax_mhz"]) == (1, None)
    assert "block RAMs and icebreaker has 30: reduce --max-width" in err


@pytest.mark.broad
def test_core_only_keeps_the_whole_core_and_is_cached(monkeypatch):
    from unspeckle.boards.flow import tools, yosys

    filter, board = parse_filter("median"), BOARDS["ulx3s-25f"]
    result = synthesise(filter, board.name, link=None)
    export = to_verilog(filter, family="ecp5")
    alone = yosys.cell_figures(yosys.synthesised(export, "unspeckle_median", board, native=False))
    assert result.ffs == alone["ffs"] + 62 + 13
    assert (result.brams, result.bitstream) == (alone["brams"], None)
    monkeypatch.setattr(tools.Tool, "run", lambda *_, **__: pytest.fail("a tool ran again"))
    assert synthesise(filter, board.name, link=None) == result


@pytest.mark.broad
@pytest.mark.parametrize("flag", ["--tools-on-path", "--native"])
def test_the_tools_on_path_on_request(cli, monkeypatch, flag):
    words = ["synth", "median:window=3x1", "--board", "icebreaker", "--core-only", flag]
    monkeypatch.setenv("YOSYS", "no-such-yosys")
    assert cli(*words)[0] == 3
    for name in ("yosys", "nextpnr-ice40"):
        path = Path(sys.executable).with_name(f"yowasp-{name}")
        monkeypatch.setenv(name.upper().replace("-", "_"), str(path))
    assert cli(*words)[0] == 0


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--board de10", "unknown board"),
        ("--board icebreaker --clock 5", "16 to 275 MHz"),
        ("--board icebreaker --clock nan", "in MHz"),
        ("--board icebreaker --baud 7000000", "--baud"),
        ("--board icebreaker --seed 0", "--seed"),
        ("--board icebreaker --core-only --link uart", "not allowed with"),
    ],
)
def test_bad_requests(cli, words, cause):
    status, _, err = cli("synth", "median", *words.split())
    assert status == 2
    assert cause in err


def test_pll_settings_match_icepll_and_ecppll():
    ice, ecp = nearest_pll(BOARDS["icebreaker"], 30), nearest_pll(BOARDS["ulx3s-25f"], 150)
    assert (ice.mhz, ice.divide - 1, ice.multiply - 1, ice.post) == (30, 0, 79, 2**5)
    assert (ecp.mhz, ecp.divide, ecp.vco_mhz, ecp.post) == (150, 1, 600, 4)


@pytest.mark.parametrize("board", sorted(BOARDS.keys() - {"tang-nano-20k", "un0rick"}))
def test_header_pins_are_distinct(board):
    inputs, outputs = BoardPins(BOARDS[board]).header()
    assert len({pin.ball for pin in inputs + outputs}) == len(inputs + outputs)
    assert len(inputs) >= 3 + 8 and len(outputs) >= 4 + 8


@pytest.mark.broad
@pytest.mark.parametrize(
    ("text", "board", "family"),
    [
        ("sigma-median", "icebreaker", "ice40"),
        ("sigma-median", "ulx3s-25f", "ecp5"),
        # RAMs and multipliers that Yosys mapped by itself check our models of them.
        pytest.param("sigma:bits=10+awmf:window=3", "ulx3s-25f", "portable", marks=slow),
        pytest.param("awmf:window=3", "icebreaker", "ice40", marks=slow),
        pytest.param("frost:window=3+lee:window=3", "ulx3s-25f", "ecp5", marks=slow),
        # These two need other frames, so their netlists are checked with their other tests.
        *(
            pytest.param(name, "ulx3s-25f", "ecp5", marks=slow)
            for name in FILTERS
            if name not in ("detector", "scan-convert")
        ),
        pytest.param("wiener", "icebreaker", "ice40", marks=slow),
    ],
)
def test_the_netlist_equals_the_model(text, board, family):
    filter = parse_filter(text, speckle=4)
    netlist = to_netlist(to_verilog(filter, family=family), board)
    pictures = [speckled(bits=filter.bits), *awkward_frames(filter.bits)]
    # The first run uses the settings in the bitstream, and the second writes others.
    for settings, stall in ((filter, 0), (parse_filter(text, speckle=7), 0.3)):
        result = cosimulate(
            settings, pictures, engine="native", scanlines="rows", stall=stall, verilog=netlist
        )
        assert result.passed, str(result.failure)


@pytest.mark.slow
@pytest.mark.parametrize(("bits", "max_width"), [(12, 4096), (6, 2000), (4, 9000)])
def test_ecp5_ram_in_every_shape(tmp_path, bits, max_width):
    filter = parse_filter("sigma-median:table_bits=12,speckle=2", bits=bits)
    (tmp_path / "a.v").write_text(to_verilog(filter, max_width=max_width, family="ecp5"))
    picture = speckled(4, max_width, bits)
    assert cosimulate(filter, picture, engine="native", verilog=tmp_path / "a.v").passed


@pytest.mark.broad
def test_netlist_cosim_catches_a_fault(cli):
    words = [
        "cosim",
        "sigma-median",
        "sample:phantom",
        "--engine",
        "native",
        "--netlist",
        "icebreaker",
    ]
    assert cli(*words)[0] == 0
    good = to_verilog(parse_filter("sigma-median:speckle=1"))
    Path("bad.v").write_text(good.replace("m_axis_video_tdata = ", "m_axis_video_tdata = ~"))
    assert cli(*words, "--verilog", "bad.v")[0] == 1
