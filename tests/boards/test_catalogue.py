"""Finding boards: the built-in ones, those of amaranth-boards, and those of plug-ins."""

import json
import pickle
import shutil
import subprocess
import sys
from importlib.metadata import PackageNotFoundError
from pathlib import Path

import pytest

from helpers import ROOT, speckled
from unspeckle.boards import BOARDS, run_on_board
from unspeckle.boards.catalogue import find_board, published_boards
from unspeckle.boards.platforms import board_of
from unspeckle.boards.tops.top import board_top
from unspeckle.golden import InputError, parse_filter
from unspeckle.golden.catalogue.plugins import plugged_in
from unspeckle.rtl import Design
from unspeckle.rtl.export.generate import export
from unspeckle.scripts.explorer.prices import Prices
from unspeckle.scripts.simulated_board import simulated_board

EXAMPLE = ROOT / "examples/own_board.py"
TINY = ["median:window=3x1", "--bits", 4]
FILTER = parse_filter("median:window=3x1", bits=4)


def edited_example(folder, old, new):
    assert old in EXAMPLE.read_text()
    (folder / "board.py").write_text(EXAMPLE.read_text().replace(old, new))
    return folder / "board.py"


def top(name, link="uart"):
    board = find_board(name)
    return board_top(export(Design(FILTER)), board, link, board.default_mhz, 115200)


@pytest.mark.parametrize("name", [name for name in BOARDS if name != "un0rick"])
def test_a_built_in_board_agrees_with_its_platform(name):
    board = BOARDS[name]
    derived = board_of(name, type(board.platform()))
    for fact in ("device", "device_flags", "oscillator_mhz", "default_mhz", "has_pll"):
        assert getattr(derived, fact) == getattr(board, fact)


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("icestick", "--hx1k --package tq144"),
        ("BlackIceIIPlatform", "--hx8k --package tq144:4k"),
        ("orangecrab_r0_2_85f", "--85k --package CSFBGA285 --speed 8"),
        ("ecpix5-45", "--um5g-45k --package CABGA554 --speed 8"),
        ("tang-primer-20k-dock", "--device GW2A-LV18PG256C8/I7 --vopt family=GW2A-18C"),
    ],
)
def test_platforms_of_amaranth_boards_by_name(name, flags):
    assert " ".join(find_board(name).device_flags) == flags


def test_the_listing_has_every_kind_of_board(cli):
    usual = json.loads(cli("list", "--json")[1])["boards"]
    assert [each["name"] for each in usual] == list(BOARDS)
    every = json.loads(cli("list", "boards", "--plugin", EXAMPLE, "--json")[1])["boards"]
    families = {each["name"]: each["family"] for each in every}
    assert len(families) == len(every) > 40 and "arty-z7" not in families
    assert (families["my-board"], families["versa-ecp5"]) == ("ice40-hx", "ecp5")
    with pytest.raises(InputError, match="unknown board"):
        find_board("my-board")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("synth median --board icestik", "did you mean 'icestick'"),
        ("synth median --board de0", "built only for iCE40, ECP5 and Gowin"),
        ("synth median --board upduino-v3", "default_clk is not a pin"),
        ("synth median --board icepi-zero --link dvi", "needs a ULX3S"),
        ("synth median --board un0rick", "high-voltage pulser"),
        ("board simulate median --board un0rick", "high-voltage pulser"),
        ("board flash any.bin --board un0rick", "high-voltage pulser"),
        ("synth median --board un0rick --core-only --family ice40", "use --family ice40-hx"),
        ("cosim median sample:phantom --netlist nothing", "unknown board 'nothing'"),
    ],
)
def test_refusals(cli, words, cause):
    status, _, err = cli(*words.split())
    assert status == 2 and cause in err


def test_links_need_their_pins_and_a_clock():
    with pytest.raises(InputError, match="no pin for uart rx"):
        top("tinyfpga-bx")
    with pytest.raises(InputError, match="parallel_in and parallel_out"):
        top("tang-nano-20k", "parallel")
    with pytest.raises(InputError, match="run at 25 MHz; drop --clock"):
        board_top(export(Design(FILTER)), find_board("nandland-go"), "uart", 50, 115200)


def test_pins_keep_their_voltage_and_are_not_used_twice():
    assert '"button" IO_TYPE=LVCMOS18 PULL_MODE=UP;' in top("tang-nano-9k").constraints
    assert '"oscillator" IO_TYPE=LVDS' in top("versa-ecp5").constraints
    # Its LED and button are on the pins of its UART.
    assert set(top("colorlight-5a75b-r7-0").pins) == {"oscillator", "uart_rx", "uart_tx"}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"iCE40HX8K"', '"iCE40HX9K"', "board.py:8: its device is iCE40HX9K"),
        ("    connectors = (", "    others = (", "board.py:8: the platform lacks connectors"),
        ("    resources = (", '    name = "icebreaker"\n    resources = (', "another board"),
        ("    resources = (", '    name = "a/b"\n    resources = (', "letters, digits"),
        ('rx="B10"', "rx=3", "board.py:12: TypeError"),
    ],
)
def test_a_faulty_board_file(cli, tmp_path, old, new, cause):
    plugin = edited_example(tmp_path, old, new)
    status, _, err = cli("synth", "median", "--plugin", plugin, "--board", "my-board")
    assert status == 2 and cause in err


def test_a_pin_may_be_named_by_its_connector(tmp_path):
    by_connector = 'rx="2", tx="3", conn=("parallel_in", 0)'
    plugin = edited_example(tmp_path, 'rx="B10", tx="B12"', by_connector)
    with plugged_in([plugin]):
        assert "set_io uart_rx A16" in top("my-board").constraints
        board = find_board("my-board")
    # As a worker gets it.
    assert find_board(pickle.loads(pickle.dumps(board))) == board


def test_a_design_file_is_checked_for_its_boards_before_any_run(cli):
    shutil.copy(EXAMPLE, "board.py")
    runs = "".join(f'[[synth]]\nboard = "{name}"\n' for name in ("my-board", "my-bored"))
    core = 'version = 1\n[core]\nfilter = "median"\nplugin = ["board.py"]\n'
    Path("design.toml").write_text(core + runs)
    status, _, err = cli("check", "design.toml")
    assert status == 2 and "synth 2: my-bored: unknown board" in err and "Yosys" not in err


def test_the_gowin_tools_are_asked_for_at_once(cli, monkeypatch):
    from unspeckle.boards.flow import tools

    def version(package):
        if "gowin" in package:
            raise PackageNotFoundError(package)
        return "1"

    monkeypatch.setattr(tools, "version", version)
    monkeypatch.setattr(tools.Tool, "run", lambda *_, **__: pytest.fail("a tool ran"))
    status, _, err = cli("synth", "median", "--board", "tang-nano-9k")
    assert status == 3 and "[gowin] extra" in err


def test_a_multiplier_is_priced_in_luts_where_there_are_no_dsp_blocks():
    assert Prices.on("un0rick").area(luts=10, ram_bits=0, brams=1, dsps=2) == 10 + 240 + 2 * 256


def test_other_boards_are_flashed_by_their_platform(cli, tmp_path, monkeypatch):
    Path("top.bin").write_bytes(b"\xff\x7e\xaa\x99\x7e and the rest")
    words = ["board", "flash", "top.bin", "--board"]
    monkeypatch.setenv("ICEPROG", str(tmp_path / "programmer"))
    status, _, err = cli(*words, "icestick")
    assert status == 3 and "programmer was not found" in err

    Path("programmer").write_text(f'#!/bin/sh\ncp "$1" "{tmp_path}/loaded"\n')
    Path("programmer").chmod(0o755)
    assert cli(*words, "icestick")[0] == 0
    assert (tmp_path / "loaded").read_bytes() == Path("top.bin").read_bytes()
    status, _, err = cli(*words, "my-board", "--plugin", EXAMPLE)
    assert status == 2 and "no toolchain_program" in err


@pytest.mark.broad
def test_the_example_board_gets_a_bitstream(cli):
    words = ["--plugin", EXAMPLE, "--board", "my-board", "--link", "parallel", "-o", "out"]
    assert cli("synth", *TINY, *words)[0] == 0
    assert "set_io clock_in K9" in Path("out/my-board-parallel.pcf").read_text()
    assert Path("out/my-board-parallel.bin").stat().st_size > 100_000


@pytest.mark.parametrize(
    "board",
    [
        pytest.param("tang-nano-20k", marks=pytest.mark.broad),
        # These have no button, and no PLL.
        pytest.param("icestick", marks=pytest.mark.slow),
        pytest.param("nandland-go", marks=pytest.mark.slow),
        pytest.param("tang-nano-9k", marks=pytest.mark.slow),
    ],
)
def test_the_simulated_board_filters(board):
    with simulated_board(FILTER, board) as port:
        assert run_on_board(FILTER, speckled(12, 5, 4), port).passed


@pytest.mark.slow
def test_workers_place_cores_for_a_plug_ins_board(cli):
    words = ["--input", "sample:phantom", "--crop", "40x32+100+100", "-o", "out", "--json"]
    status, out, _ = cli(
        "compare", "median:window=3x1", *words, "--board", "my-board", "--plugin", EXAMPLE
    )
    assert status == 0 and json.loads(out)["rows"][1]["fmax_mhz"] > 36


@pytest.mark.slow
def test_nextpnr_knows_the_part_of_every_published_board():
    for flags, family in {each.device_flags: each.family for each in published_boards()}.items():
        name = "himbaechel-gowin" if family == "gowin" else family
        program = Path(sys.executable).with_name(f"yowasp-nextpnr-{name}")
        subprocess.run([program, *flags], check=True, capture_output=True)
