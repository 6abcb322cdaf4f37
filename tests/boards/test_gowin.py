"""The Gowin flow: what is done for nextpnr, the timing that it leaves out, and whole builds."""

import json
import os
from itertools import product
from pathlib import Path

import pytest

from helpers import speckled
from unspeckle.boards import BOARDS, synthesise, to_netlist
from unspeckle.boards.flow.gowin import prepare_for_nextpnr
from unspeckle.boards.flow.silicon import gowin_delays
from unspeckle.boards.tops.clocking import nearest_pll
from unspeckle.golden import parse_filter
from unspeckle.rtl import to_verilog
from unspeckle.sim import cosimulate

slow = pytest.mark.slow


def cell(kind, table=None, **pins):
    return {
        "type": kind,
        "parameters": {"INIT": table},
        "port_directions": {pin: "output" if pin in "FQO" else "input" for pin in pins},
        "connections": {pin: [bit] for pin, bit in pins.items()},
    }


def level(cells, bit, inputs, open_pins):
    """A net's value, through any LUTs."""
    if bit in inputs:
        return inputs[bit]
    (lut,) = (each for each in cells.values() if each["connections"].get("F") == [bit])
    pins = [lut["connections"].get(f"I{n}") for n in range(int(lut["type"][-1]))]
    levels = [level(cells, pin[0], inputs, open_pins) if pin else open_pins for pin in pins]
    return int(lut["parameters"]["INIT"][-1 - sum(each << n for n, each in enumerate(levels))])


def test_the_netlist_for_nextpnr_has_the_same_logic_in_lut4s(tmp_path):
    before = {
        "a": cell("LUT3", "10110010", I0=2, I1=3, I2=4, F=5),
        "b": cell("LUT2", "0100", I0=5, I1=2, F=6),
        "c": cell("LUT1", "01", I0=6, F=7),
        "shares": cell("DFF", D=5, Q=8),
        "owns": cell("DFFE", D=7, Q=9),
        "follows": cell("DFFR", D=8, Q=10),
    }
    top = {"attributes": {"top": 1}, "cells": before, "netnames": {}, "ports": {}}
    (path := tmp_path / "netlist.json").write_text(json.dumps({"modules": {"top": top}}))
    prepare_for_nextpnr(path, has_pins=True)
    after = json.loads(path.read_text())["modules"]["top"]["cells"]

    assert [each["type"] for each in after.values() if "LUT" in each["type"]] == ["LUT4"] * 5
    for *levels, open_pins in product((0, 1), repeat=5):
        inputs = dict(zip((2, 3, 4, 8), levels, strict=True))
        for name in ("shares", "owns", "follows"):
            old, new = (
                level(cells, cells[name]["connections"]["D"][0], inputs, open_pins)
                for cells in (before, after)
            )
            assert old == new


def sdf(kind, *wires):
    """Two flip-flops, and a block of which nextpnr knows nothing. Each wire takes 1 ns."""
    timed = "(IOPATH CLK Q (100:100:100)) (SETUPHOLD (posedge D) (posedge CLK) (400:400:400)"
    routed = " ".join(f"(INTERCONNECT {each} (1000:1000:1000)" for each in wires)
    cells = [("top", "", routed), ("DFF", "a", timed), ("DFF", "b", timed), (kind, "block", "")]
    return "\n".join('(CELLTYPE "{}") (INSTANCE {}) {}'.format(*each) for each in cells)


@pytest.mark.parametrize(
    ("kind", "wires", "series", "ns"),
    [
        ("MULT18X18", ["a/Q block/A3", "block/DOUT7 b/D"], "gw1n", 0.76 + 1 + 4.8 + 1 + 0.4),
        ("MULT9X9", ["a/Q block/B0", "block/DOUT1 b/D"], "gw2a", 0.38 + 1 + 2.4 + 1 + 0.4),
        ("SDP", ["a/Q block/ADB3", "block/DO35 b/D"], "gw1n", 5.1 + 1 + 0.4),
        ("SDP", ["a/Q block/DI35"], "gw1n", 0.76 + 1 + 0.44),
        ("RAM16SDP4", ["a/Q block/DI[2]"], "gw1n", 0.76 + 1 + 0.44),
    ],
)
def test_paths_that_nextpnr_leaves_out_are_timed(kind, wires, series, ns):
    assert gowin_delays(sdf(kind, *wires), series).slowest_path().total_ns == pytest.approx(ns)


@pytest.mark.parametrize("board", ["tang-nano-9k", "tang-nano-20k"])
def test_the_pll_makes_multiples_of_3_mhz_exactly(board):
    for mhz in (6, 27, 54, 120):
        assert nearest_pll(BOARDS[board], mhz).mhz == pytest.approx(mhz)


def test_a_bitstream_is_flashed_only_to_its_own_die(cli, tmp_path, monkeypatch):
    heading = ("f" * 40, "ffff", "a5c3", "060000001100481b")
    Path("top.fs").write_text("".join(f"{int(e, 16):0{4 * len(e)}b}\n" for e in heading))
    Path("openFPGALoader").write_text(f'#!/bin/sh\necho "$@" > "{tmp_path}/called"\n')
    Path("openFPGALoader").chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path.cwd()}{os.pathsep}{os.environ['PATH']}")
    assert cli("board", "flash", "top.fs", "--board", "tang-nano-20k")[0] == 2
    assert cli("board", "flash", "top.fs", "--board", "tang-nano-9k")[0] == 0
    assert (tmp_path / "called").read_text().startswith("-b tangnano9k -m ")


@pytest.mark.parametrize(
    ("text", "bits", "max_width", "board"),
    [
        pytest.param("sigma-median", 8, 1024, "tang-nano-9k", marks=pytest.mark.broad),
        pytest.param("sigma-median", 8, 1024, "tang-nano-20k", marks=slow),
        pytest.param("lee", 8, 1024, "tang-nano-9k", marks=slow),
        # Between them, these have RAM blocks of every width, and wide multipliers.
        pytest.param("lee:window=3", 16, 512, "tang-nano-20k", marks=slow),
        pytest.param("median", 4, 16384, "tang-nano-20k", marks=slow),
        pytest.param("median:window=1x3", 5, 8192, "tang-nano-20k", marks=slow),
    ],
)
def test_the_netlist_equals_the_model(text, bits, max_width, board):
    filter = parse_filter(text, bits=bits, speckle=4)
    netlist = to_netlist(to_verilog(filter, max_width=max_width, family="gowin"), board)
    picture = speckled(max_width, 6, bits)
    result = cosimulate(filter, picture, engine="native", scanlines="rows", verilog=netlist)
    assert result.passed, str(result.failure)


@slow
@pytest.mark.parametrize(
    ("board", "link"),
    [("tang-nano-9k", "uart"), ("tang-nano-9k", "parallel"), ("tang-nano-20k", "uart")],
)
def test_a_bitstream_that_meets_timing(board, link):
    result = synthesise(parse_filter("sigma-median:speckle=4"), board, link=link)
    assert result.passed and result.routed_mhz >= result.fmax_mhz >= result.clock_mhz == 54
    assert BOARDS[board].device.signature in result.bitstream.read_bytes()[:512]

    # The timing covers every kind of cell that a path can pass.
    routed = result.bitstream.with_name("delays.sdf").read_text()
    assert not any(f'(CELLTYPE "{kind}")' in routed for kind in ("LUT1", "LUT2", "LUT3", "DP"))
    assert '(CELLTYPE "SDP")' in routed
