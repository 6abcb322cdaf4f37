"""A long run that is cut into shares must find just what it would find in one piece."""

import itertools
import os
import re
import signal
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from helpers import SMALL_CONVERTER, speckled, tiered
from unspeckle.golden import parse_filter
from unspeckle.golden.colour import tinted
from unspeckle.rtl import Design, to_verilog
from unspeckle.sim import cosimulate, own_ports, playing, shares, trace
from unspeckle.sim.bench import Bench
from unspeckle.sim.checks.checker import Checker
from unspeckle.sim.checks.trials import Run
from unspeckle.sim.dut import fresh_dut
from unspeckle.sim.selection import choice
from unspeckle.sim.stimulus.frames import InputFrame

FILTER = parse_filter("sigma-median:speckle=4")
CINE = [speckled(61, 40, seed=n) for n in range(9)]
#: The first frames of the shares of `CINE`.
FIRSTS = [0, 2, 4, 6]


@pytest.fixture(autouse=True)
def small_shares(monkeypatch):
    monkeypatch.setattr(shares, "SHARE_PIXELS", 3000)


@pytest.fixture
def started(monkeypatch):
    """The seed of each simulator that is started."""
    seeds, simulate = [], playing.simulate

    def counted(*arguments, **options):
        seeds.append(options["seed"])
        return simulate(*arguments, **options)

    monkeypatch.setattr(playing, "simulate", counted)
    return seeds


def run(filter=FILTER, cine=CINE, **options):
    return cosimulate(filter, cine, **{"engine": "native", "scanlines": "rows"} | options)


def in_one_piece(*arguments, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(own_ports, "shares_of", lambda *_: [])
        return run(*arguments, **options)


def found(result):
    return result.to_json() | {"seconds": 0}, [each.tolist() for each in result.outputs]


@pytest.mark.parametrize("engine", tiered(["native", "cocotb"], ["native"]))
def test_the_result_is_that_of_one_piece(started, engine):
    result = run(engine=engine)
    assert sorted(started) == [0, 1, 2, 3] and result.passed
    assert found(result) == found(in_one_piece(engine=engine))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("median", {"gapless": True}),
        ("median:window=5", {"gapless": True, "lanes": 4, "control": "axi-lite"}),
        ("median", {"stream": "packet", "pixel": "rgb", "lanes": 2}),
        ("median", {"pixel": "ycbcr422", "bypass": True}),
        ("detector:decimate=3+median", {"gapless": True}),
        ("detector:decimate=3+lee:window=3", {}),
        ("exchange:size=small", {}),
    ],
)
def test_so_it_is_for_other_cores(started, text, options):
    filter = parse_filter(text)
    cine = [tinted(filter.echoes_of(each), options.get("pixel", "grey"), 8) for each in CINE]
    result = run(filter, cine, **options)
    assert len(started) == 4 and result.passed
    assert found(result) == found(in_one_piece(filter, cine, **options))
    assert run(filter, cine, stall=0.4, **options).passed and len(started) == 9


def test_the_number_of_cores_changes_nothing(monkeypatch):
    results = []
    for cores in (1, 3):
        monkeypatch.setattr(shares, "_processor_cores", lambda cores=cores: cores)
        results.append(found(run(stall=0.4, seed=5)))
    assert results[0] == results[1] and results[0][0]["passed"]
    assert results[0][0]["cycles"] == pytest.approx(in_one_piece(stall=0.4).cycles, rel=0.03)


def firsts(dut, frames, **options):
    return [each.frames.start for each in shares.shares_of(dut, Bench(), Run(frames, **options))]


def test_where_the_cuts_are():
    dut, frames = fresh_dut(Design(FILTER)), [InputFrame(each, FILTER) for each in CINE]
    assert firsts(dut, frames) == FIRSTS and firsts(dut, frames[:3]) == []
    frames[2:] = [replace(each, bypass=True) for each in frames[2:]]
    assert firsts(dut, frames) == [0, 3, 5, 7]


class Subclassed(type(FILTER)):
    """A user's."""


def test_what_stays_in_one_piece():
    dut, frames = fresh_dut(Design(FILTER)), [InputFrame(each, FILTER) for each in CINE]
    assert firsts(dut, frames, waves="a.vcd") == firsts(replace(dut, timing=None), frames) == []
    for design in (
        Design(FILTER, stream="sync"),
        Design(FILTER, control="axi-lite", meter=True),
        Design(parse_filter("median+recursive")),
        Design(parse_filter(SMALL_CONVERTER)),
    ):
        assert firsts(replace(dut, design=design), frames) == []
    assert firsts(replace(dut, design=Design(Subclassed(speckle=4))), frames) == []


def test_a_users_verilog_stays_in_one_piece(started, tmp_path):
    (tmp_path / "a.v").write_text(to_verilog(FILTER))
    assert run(verilog=tmp_path / "a.v").passed and set(started) == {0}


def test_a_fault_in_a_later_share_is_reported_as_in_one_piece(monkeypatch, started):
    """The core is wrong on a pixel that only frame 7 has."""

    def planted(design):
        dut = fresh_dut(design)
        good = "<= s_axis_video_tdata;"
        bad = "<= s_axis_video_tdata == 255 ? 8'd0 : s_axis_video_tdata;"
        assert good in dut.verilog
        return replace(dut, verilog=dut.verilog.replace(good, bad))

    monkeypatch.setattr(choice, "fresh_dut", planted)
    monkeypatch.setattr(own_ports.Replays, "diagnosis", lambda *_: None)
    cine = np.minimum(CINE, 254)
    assert run(cine=cine).passed
    cine[7, 20:25, 30:40] = 255
    result = run(cine=cine, stall=0.3)
    assert (result.failure.kind, result.failure.frame) == ("value", 7) and started[-1] == 0
    assert found(result) == found(in_one_piece(cine=cine, stall=0.3))


@pytest.mark.parametrize(
    ("beat", "bit", "kind", "frame"),
    [
        (3000, 1, "value", 3),
        (2 * CINE[0].size + 70, 1, "value", 4),
        (2 * CINE[0].size, trace.USER, "tuser", 4),
        (2 * CINE[0].size + 70, trace.OUT_VALID, "timing", 4),
    ],
)
def test_a_fault_that_only_one_share_has(monkeypatch, beat, bit, kind, frame):
    """One bit of the second share's trace is wrong: in its own frames, or in the next share's."""
    feed = Checker.feed

    def spoilt(self, rows):
        if np.array_equal(self._layout.frames[0].pixels, CINE[2]):
            rows = rows.copy()
            rows[np.flatnonzero(rows[:, 0] & trace.OUT_VALID)[beat]] ^= bit
        feed(self, rows)

    monkeypatch.setattr(Checker, "feed", spoilt)
    monkeypatch.setattr(own_ports.Replays, "diagnosis", lambda *_: None)
    result = run()
    assert not result.passed and any(each.failed for each in result.verdicts)
    assert (result.failure.kind, result.failure.frame) == (kind, frame)
    assert re.search(r"frames 2:5 .* --seed 1", result.failure.actual)


@pytest.mark.broad
def test_limits_are_held_over_all_the_shares(started):
    filter = parse_filter("sigma-median:speckle=4,table_bits=4")
    whole = in_one_piece(filter).rtl_vs_float
    assert whole.mismatches and run(filter, max_mismatch=whole.mismatch_rate).rtl_vs_float == whole
    assert len(started) == 5
    limit = (whole.mismatches - 0.5) / whole.pixels
    result = run(filter, max_mismatch=limit)
    assert result.failure.kind == "accuracy"
    assert found(result) == found(in_one_piece(filter, max_mismatch=limit))


def test_an_interrupt_stops_every_simulator(monkeypatch, request):
    # A shell's background job starts with the signal ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    processes, popen, count = [], subprocess.Popen, itertools.count(1)

    def interrupted(command, **options):
        process = popen(command, **options)
        if "pass_fds" in options:
            processes.append(process)
            if next(count) == 3:
                os.kill(os.getpid(), signal.SIGINT)
        return process

    monkeypatch.setattr(shares, "_processor_cores", lambda: 2)
    monkeypatch.setattr(subprocess, "Popen", interrupted)
    with pytest.raises(KeyboardInterrupt):
        run(cine=[speckled(300, 300)] * 60)
    assert 3 <= len(processes) < 30 and all(each.returncode is not None for each in processes)
