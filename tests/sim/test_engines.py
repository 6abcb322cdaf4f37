import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

from helpers import speckled, tiered
from unspeckle.boards import synthesise, to_netlist
from unspeckle.golden import ToolError, parse_filter
from unspeckle.rtl import Design, to_verilog
from unspeckle.sim import cosimulate, shares, trace
from unspeckle.sim.checks.checker import Checker
from unspeckle.sim.dut import fresh_dut
from unspeckle.sim.engines import build, tools
from unspeckle.sim.engines.branchless import branchless
from unspeckle.sim.engines.run import prepare, simulate
from unspeckle.sim.soaking.episodes import episodes
from unspeckle.sim.stimulus.frames import InputFrame, transactions

FILTER = parse_filter("sigma-median:speckle=4")


def recorded(engine, stall, seed=0):
    dut, input_frames = fresh_dut(Design(FILTER)), [InputFrame(speckled(40, 25), FILTER)] * 2
    simulator, script = (
        prepare(dut, engine, waves=False),
        transactions(input_frames, dut.initial, 1024),
    )
    with simulate(simulator, script, stall=stall, seed=seed, idle_limit=200, waves=None) as chunks:
        return np.concatenate(list(chunks)), input_frames, dut


@pytest.mark.parametrize("engine", tiered(["cocotb", "native"], ["native"]))
def test_stalls_happen_on_both_sides_and_follow_the_seed(engine):
    words = recorded(engine, 0.5)[0]
    assert np.mean(words & trace.OUTPUT == trace.OUT_VALID) > 0.1
    assert np.mean(words[:1000] & trace.INPUT == trace.IN_READY) > 0.1
    assert np.array_equal(words, recorded(engine, 0.5)[0])
    assert not np.array_equal(words[:1000], recorded(engine, 0.5, seed=1)[0][:1000])


@pytest.mark.parametrize("engine", tiered(["cocotb", "native"], ["native"]))
def test_a_sink_that_stalls_waits_for_the_first_tvalid_and_not_for_all(engine):
    words = recorded(engine, 0.1)[0][:, 0]
    first, last = np.flatnonzero(words & trace.OUT_VALID)[[0, -1]]
    assert first > 40 and not (words[:first] & trace.OUT_READY).any()
    assert (words[first:last] & trace.OUTPUT == trace.OUT_READY).any()


@pytest.mark.broad
def test_a_tuned_build_gives_the_trace_of_a_plain_one():
    """One that can write waves has Verilator's own C++ and `eval`, and inputs with no registers."""
    dut = fresh_dut(Design(FILTER))
    script = [each for episode in episodes(FILTER, dut, 0, 60) for each in episode.transactions]
    assert any(each.reset_cycles for each in script)

    def played(waves, stall):
        simulator = prepare(dut, "native", waves=waves)
        with simulate(simulator, script, stall=stall, seed=3, idle_limit=400) as chunks:
            return np.concatenate(list(chunks))

    for stall in (0, 0.4):
        assert np.array_equal(played(False, stall), played(True, stall))


@pytest.mark.parametrize(
    ("source", "rewritten"),
    [
        (
            "x = (f(a, b) ? (IData)(vlSelfRef.b) : 0x1fU);",
            "x = (pick(f(a, b) , (IData)(vlSelfRef.b) , 0x1fU));",
        ),
        (
            "(a ? (vlSelfRef.b ? 1U : 2U) : (vlSelfRef.c >> 1U))",
            "(pick(a , (pick(vlSelfRef.b , 1U , 2U)) , (vlSelfRef.c >> 1U)))",
        ),
        ("(a ? vlSelfRef.memory[3U] : 0U)", None),
        ("(a ? (1U << vlSelfRef.n) : 0U)", None),
        ("(a ? (1U >> (IData)(vlSelfRef.n)) : 0U)", None),
        ("(a ? 0U : (1U / vlSelfRef.n))", None),
        ("(a ? (vlSelfRef.n = 1U) : ++vlSelfRef.n)", None),
        ("(a ? ++vlSelfRef.n : 0U)", None),
        ("(a ? vlSelfRef.next() : 0U)", None),
        ("f('(', (a ? 1U : 0U))", None),
        ("f(a, b ? 1U : 0U)", None),
        ('f("(a ? 1U : 0U)"); // (\n/* ) */ std::g()', None),
    ],
)
def test_only_harmless_choices_lose_their_branch(source, rewritten):
    assert branchless(source) == branchless("") + (rewritten or source)


@pytest.mark.parametrize("chunk", [1, 7, 10_000])
def test_the_verdict_does_not_depend_on_chunks(chunk):
    words, input_frames, _ = recorded("native", 0.5)
    waits = np.flatnonzero(words[:, 0] & trace.OUTPUT == trace.OUT_VALID)
    spoilt = words.copy()
    spoilt[waits[100] + 1] &= ~np.uint32(trace.OUT_VALID)
    for candidate, expected in ((words, None), (spoilt, ("handshake", waits[100] + 1))):
        checker = Checker(input_frames, None)
        for start in range(0, len(candidate), chunk):
            checker.feed(candidate[start : start + chunk])
        checker.finish()
        assert (checker.fault and (checker.fault.kind, checker.fault.cycle)) == expected


def test_one_build_serves_every_scan(monkeypatch):
    filter = parse_filter("sigma-median")
    cosimulate(filter, speckled(), engine="native")
    monkeypatch.setattr(build, "verilate", lambda *_: pytest.fail("it was built again"))
    assert cosimulate(filter, speckled(33, 70, seed=5), engine="native").passed


@pytest.mark.broad
def test_memory_grows_only_by_the_output(monkeypatch):
    monkeypatch.setattr(shares, "_processor_cores", lambda: 2)

    def peak(count):
        cine = np.stack([speckled(256, 256)] * count)
        tracemalloc.start()
        assert cosimulate(FILTER, cine, engine="native").passed
        used = tracemalloc.get_traced_memory()[1] - cine.nbytes
        tracemalloc.stop()
        return used

    # The trace of the longer run is 80 MB, of which at most 16 MB may wait to be checked.
    assert peak(300) < peak(30) + (17 << 20)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_copy_saved_on_windows(tmp_path, encoding):
    (tmp_path / "a.v").write_text(to_verilog(FILTER), encoding=encoding, newline="\r\n")
    assert cosimulate(FILTER, speckled(), engine="native", verilog=tmp_path / "a.v").passed


def test_a_copy_without_comments_gets_every_setting_written(tmp_path):
    lines = to_verilog(FILTER.replace(speckle=30)).splitlines()
    (tmp_path / "a.v").write_text("\n".join(line for line in lines if "//" not in line))
    assert cosimulate(FILTER, speckled(), engine="native", verilog=tmp_path / "a.v").passed


def test_the_export_of_another_filter_fails(tmp_path, caplog):
    (tmp_path / "a.v").write_text(to_verilog(parse_filter("sigma:speckle=1")))
    assert not cosimulate(FILTER, speckled(), engine="native", verilog=tmp_path / "a.v").passed
    assert "was generated for sigma:speckle=1" in caplog.text


def on_path(tmp_path, monkeypatch, script):
    (tmp_path / "verilator").write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / "verilator").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")


@pytest.mark.broad
def test_a_verilator_on_path_serves_without_the_package(tmp_path, monkeypatch):
    real = tools.find_verilator()
    script = f'touch "{tmp_path}/used"; VERILATOR_ROOT="{real.root}" exec "{real.program}" "$@"'
    on_path(tmp_path, monkeypatch, script)
    monkeypatch.setattr(tools, "find_spec", lambda name: None)
    assert cosimulate(FILTER, speckled(), engine="native").passed
    assert (tmp_path / "used").exists()


def test_an_old_verilator_on_path_is_passed_over_or_refused(tmp_path, monkeypatch):
    on_path(tmp_path, monkeypatch, "echo Verilator 5.006 2023-01-22")
    assert tools.find_verilator().program.is_relative_to(sys.prefix)
    monkeypatch.setenv("UNSPECKLE_VERILATOR", "verilator")
    with pytest.raises(ToolError, match=r"5\.036 or later"):
        tools.find_verilator()


@pytest.mark.parametrize("engine", ["cocotb", "native"])
def test_a_simulator_leaves_no_symbol_for_the_macos_linker_to_miss(engine):
    program = prepare(fresh_dut(Design(FILTER)), engine, waves=False).program
    undefined = subprocess.check_output(["nm", "-u", program], text=True)
    assert "malloc" in undefined or "_Znwm" in undefined
    assert "time_stamp" not in undefined


@pytest.mark.parametrize(
    ("missing", "engine", "advice"),
    [("verilator", "native", "OSS CAD Suite"), ("cocotb_tools", "cocotb", "pip install cocotb")],
)
def test_a_tool_with_no_wheel_is_named_at_first_use(cli, monkeypatch, missing, engine, advice):
    monkeypatch.setitem(sys.modules, missing, None)
    monkeypatch.setattr(tools.shutil, "which", lambda name: None)
    status, _, err = cli("cosim", "median", "sample:phantom", "--engine", engine)
    assert status == 3 and advice in err


@pytest.mark.slow
def test_every_kind_of_cached_build_is_mended(tmp_path, monkeypatch):
    """One run that makes an entry of each kind, and again after every file is cut short."""
    monkeypatch.setenv("UNSPECKLE_CACHE", str(tmp_path))
    filter = parse_filter("median:window=3x1", bits=4)

    def everything():
        netlist = to_netlist(to_verilog(filter, family="ice40"), "icebreaker")
        passed = cosimulate(filter, speckled(bits=4), engine="native", verilog=netlist).passed
        return passed, synthesise(filter, "icebreaker", link=None)

    first = everything()
    files = list(tmp_path.glob("*/*/*"))
    kinds = {path.parents[1].name for path in files}
    assert kinds == {
        "verilog",
        "synthesis",
        "netlist",
        "ports",
        "runtime",
        "simulator",
        "placement",
    }
    for path in files:
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert everything() == first and first[0]


def test_the_longest_line_is_inferred(cli):
    np.save("wide.npy", speckled(1500, 6))
    words = ["cosim", "median:window=1x3", "wide.npy", "--engine", "native"]
    assert cli(*words)[0] == 0
    status, _, err = cli(*words, "--max-width", 1024)
    assert status == 2 and "--max-width 1500" in err
